// Runs an unmodified CUDA kernel under g++, with one fiber a thread.
//
// A warp runs as far ahead of the others as its barriers allow, and a lane as far as its shuffles
// allow, so that a missing barrier shows in at least one thread order.
#include <ucontext.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <numeric>
#include <random>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>
#ifdef __x86_64__
#include <xmmintrin.h>
#endif

#define __device__
#define __global__
#define __forceinline__ static inline
#define __launch_bounds__(...)
#define __syncthreads() emu::wait(emu::AT_BARRIER, __LINE__)
#define __syncwarp(...) emu::meet(32 * __LINE__ __VA_OPT__(,) __VA_ARGS__)  // an exchange at distance 0
#ifdef __SANITIZE_ADDRESS__
#define __shared__ static  // the checker does not watch named sections
#else
#define __shared__ static __attribute__((section("emu_shared")))
extern char __start_emu_shared[] __attribute__((weak, visibility("hidden")));
extern char __stop_emu_shared[] __attribute__((weak, visibility("hidden")));
static volatile char emu_has_shared __attribute__((section("emu_shared"), used));
#endif

// The compiler must assume that any memory changes across these, and the checker must not
// rescan the stack at each switch.
#define SWITCHES __attribute__((noipa, no_sanitize_address, no_sanitize_thread))

#ifdef __SANITIZE_THREAD__  // see counters.cpp
extern "C" void emu_count_access(void* address, void* place, bool reads);
extern "C" void emu_count_thread(unsigned), emu_count_meeting(), emu_count_barrier(), emu_count_block();
#define COUNT(call) emu_count_##call
#else
#define COUNT(call) (void)0
#endif

static struct { unsigned x; } threadIdx, blockIdx, blockDim, gridDim;

namespace emu {
enum State { READY, AT_SHUFFLE, AT_BARRIER, DONE };
enum Order { FORWARD, REVERSE, SHUFFLED };
enum Fault { NONE, DIVERGENT_SHUFFLE, DIVERGENT_BARRIER };
constexpr int STACK = 1 << 16, MOST_THREADS = 1024;

struct Fiber {
    void* resume[5];
    State state;
    int line;
    unsigned mask;  // of the lanes that it waits for
    bool made;
    unsigned long long offered, received;
};
static Fiber fibers[MOST_THREADS];
static void* scheduler[5];
static void (*body)(void**);
static void** arguments;
static Order order;
static std::minstd_rand dice(1);

SWITCHES static void jump(void** to) { __builtin_longjmp(to, 1); }

SWITCHES static void wait(State state, int line) {
    Fiber& self = fibers[threadIdx.x];
    self.state = state, self.line = line;
    if (!__builtin_setjmp(self.resume)) jump(scheduler);
}

static void meet(int line, unsigned mask = ~0u) {
    fibers[threadIdx.x].mask = mask;
    wait(AT_SHUFFLE, line);
}

static void live() {
    for (;;) body(arguments), wait(DONE, 0);
}

SWITCHES static void run(unsigned thread) {
    threadIdx.x = thread;
    COUNT(thread(thread));
    if (__builtin_setjmp(scheduler)) return;
    if (fibers[thread].made) jump(fibers[thread].resume);
    static ucontext_t context;
    fibers[thread].made = true;
    getcontext(&context);
    context.uc_stack.ss_sp = malloc(STACK), context.uc_stack.ss_size = STACK;
    makecontext(&context, live, 0);
    setcontext(&context);
}

static std::vector<unsigned> in_order(unsigned count) {
    std::vector<unsigned> items(count);
    std::iota(items.begin(), items.end(), 0);
    if (order == REVERSE) std::reverse(items.begin(), items.end());
    if (order == SHUFFLED) std::shuffle(items.begin(), items.end(), dice);
    return items;
}

// Other threads may come between a read and the atomic that follows it.
static void maybe_yield() {
    if (order == SHUFFLED && dice() % 2) wait(READY, 0);
}

// Lets the lanes go that `lane` waits for, if all of them wait at its place and for the same lanes.
static bool exchange(Fiber* warp, int lane) {
    const unsigned mask = warp[lane].mask;
    const int line = warp[lane].line;
    if (!(mask >> lane & 1)) return false;
    for (unsigned left = mask; left; left &= left - 1) {
        const int own = __builtin_ctz(left);
        const bool is_there = warp[own].state == AT_SHUFFLE && warp[own].line == line && warp[own].mask == mask;
        if (!is_there || !(mask >> ((own ^ line) & 31) & 1)) return false;
    }
    for (unsigned left = mask; left; left &= left - 1) {
        const int own = __builtin_ctz(left);
        warp[own].received = warp[(own ^ line) & 31].offered, warp[own].state = READY;
    }
    return true;
}

static Fault run_warp(unsigned first, const std::vector<unsigned>& lanes) {
    Fiber* const warp = fibers + first;
    for (;;) {
        int ready = 0, shuffling = 0;
        for (unsigned lane : lanes) {
            if (warp[lane].state == READY) run(first + lane);
            ready += warp[lane].state == READY, shuffling += warp[lane].state == AT_SHUFFLE;
        }
        if (ready) continue;
        COUNT(meeting());
        if (!shuffling) return NONE;
        for (int lane = 0; lane < 32; ++lane) ready += warp[lane].state == AT_SHUFFLE && exchange(warp, lane);
        if (!ready) return DIVERGENT_SHUFFLE;
    }
}

static Fault run_block() {
#ifndef __SANITIZE_ADDRESS__
    memset(__start_emu_shared, 0xA5, __stop_emu_shared - __start_emu_shared);
#endif
    std::vector<unsigned> warps = in_order(blockDim.x / 32), lanes = in_order(32);
    do {
        for (unsigned t = 0; t < blockDim.x; ++t) fibers[t].state = READY;
        if (order == SHUFFLED) warps = in_order(blockDim.x / 32), lanes = in_order(32);
        for (unsigned warp : warps) {
            if (Fault fault = run_warp(32 * warp, lanes)) return fault;
        }
        for (unsigned t = 1; t < blockDim.x; ++t) {
            if (fibers[t].state != fibers[0].state || fibers[t].line != fibers[0].line) {
                return DIVERGENT_BARRIER;
            }
        }
        if (fibers[0].state != DONE) COUNT(barrier());
    } while (fibers[0].state != DONE);
    COUNT(block());
    return NONE;
}

static int launch(void (*call)(void**), void** values, unsigned blocks, unsigned threads, int how) {
    body = call, arguments = values, order = Order(how), gridDim.x = blocks, blockDim.x = threads;
#ifdef __x86_64__
    const unsigned saved = _mm_getcsr();
    _mm_setcsr(saved | 0x8040);  // CuPy compiles with -ftz=true
#endif
    Fault fault = NONE;
    for (unsigned block : in_order(blocks)) {
        blockIdx.x = block;
        if ((fault = run_block())) break;
    }
    if (fault) for (Fiber& fiber : fibers) fiber.made = false;
#ifdef __x86_64__
    _mm_setcsr(saved);
#endif
    return fault;
}

template <class T> std::string type_name() {
    using Value = std::remove_cv_t<std::remove_pointer_t<T>>;
    const char* kind = std::is_floating_point_v<Value> ? "float" : std::is_signed_v<Value> ? "int" : "uint";
    return kind + std::to_string(8 * sizeof(Value)) + (std::is_pointer_v<T> ? "* " : " ");
}

template <class... T> std::string signature(void (*)(T...)) { return (type_name<T>() + ...); }

template <class... T, size_t... I> void apply(void (*kernel)(T...), void** v, std::index_sequence<I...>) {
    kernel(*static_cast<T*>(v[I])...);
}

template <class... T> void apply(void (*kernel)(T...), void** values) {
    apply(kernel, values, std::index_sequence_for<T...>{});
}

template <class To, class From> To bits(From value) {
    To result;
    memcpy(&result, &value, sizeof result);
    return result;
}
}  // namespace emu

static unsigned long long __shfl_xor_sync(unsigned mask, unsigned long long value, int distance) {
    emu::fibers[threadIdx.x].offered = value;
    emu::meet(distance, mask);
    return emu::fibers[threadIdx.x].received;
}

#define ATOMIC template <class T> SWITCHES static T
#define BEFORE_AN_ATOMIC emu::maybe_yield(), COUNT(access(at, __builtin_return_address(0), true))

ATOMIC atomicAdd(T* at, T value) {
    BEFORE_AN_ATOMIC;
    return (*at += value) - value;
}

ATOMIC atomicMax(T* at, T value) {
    BEFORE_AN_ATOMIC;
    const T old = *at;
    if (value > old) *at = value;
    return old;
}

ATOMIC atomicCAS(T* at, T expected, T value) {
    BEFORE_AN_ATOMIC;
    const T old = *at;
    if (old == expected) *at = value;
    return old;
}

using std::sqrt;

#define __float_as_uint emu::bits<unsigned, float>
#define __uint_as_float emu::bits<float, unsigned>
#define __double_as_longlong emu::bits<long long, double>
#define __longlong_as_double emu::bits<double, long long>

#define EXPORT_KERNEL(kernel)                                                                  \
    extern "C" int emu_most_threads() { return BLOCK; }                                        \
    extern "C" const char* emu_signature() {                                                   \
        static const std::string text = emu::signature(kernel);                                \
        return text.c_str();                                                                   \
    }                                                                                          \
    extern "C" int emu_launch(void** values, unsigned blocks, unsigned threads, int order) {   \
        return emu::launch([](void** v) { emu::apply(kernel, v); }, values, blocks, threads, order); \
    }
