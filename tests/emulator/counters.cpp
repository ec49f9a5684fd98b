// Counts a kernel's accesses to global memory. The kernel is compiled with -fsanitize=thread, which
// puts a call before every load and store; these functions stand in for that sanitizer's library.
//
// A request is one instruction of a warp: the n-th time that its lanes pass one place in the code
// since they last met. It costs one sector for each 32-byte piece of memory that its lanes touch.
#include <algorithm>
#include <cstdint>
#include <unordered_map>
#include <utility>
#include <vector>

namespace {
struct Array {
    uintptr_t start, bytes;
    long long* counts;            // reads (atomics too), sectors, and sectors that are new in their step
    std::vector<uint32_t> stamp;  // the step in which each sector was last touched
};
struct Access {
    uint64_t request;
    uint32_t array, sector;
    bool operator<(const Access& o) const { return request != o.request ? request < o.request : sector < o.sector; }
    bool operator==(const Access& o) const { return request == o.request && sector == o.sector; }
};
struct Passes {
    uint32_t number, meeting, of_lane[32];
};
std::vector<Array> arrays;
std::vector<Access> accesses;
std::unordered_map<void*, Passes> places;
uintptr_t lowest, highest;
uint32_t step = 1, meeting = 1, thread, lane;
long long of_thread[1024], slowest;  // accesses in this block, and the most of any thread
int marks_a_step = -1;
long long barriers;
}  // namespace

extern "C" {
void emu_watch_nothing() { arrays.clear(), lowest = ~uintptr_t(0), highest = 0, marks_a_step = -1; }

// A write to an array that `is_a_row` ends a step.
void emu_watch(uintptr_t start, uintptr_t bytes, long long* counts, int is_a_row) {
    if (is_a_row) marks_a_step = arrays.size();
    arrays.push_back({start, bytes, counts, std::vector<uint32_t>(bytes / 32 + 1)});
    lowest = std::min(lowest, start), highest = std::max(highest, start + bytes);
}

long long emu_barriers_since() { return std::exchange(barriers, 0); }
void emu_count_barrier() { ++barriers; }
long long emu_slowest_since() { return std::exchange(slowest, 0); }
void emu_count_thread(unsigned running) { thread = running, lane = running % 32; }

void emu_count_block() {
    ++step;
    for (long long& count : of_thread) slowest = std::max(slowest, std::exchange(count, 0));
}

void emu_count_meeting() {
    std::sort(accesses.begin(), accesses.end());
    accesses.erase(std::unique(accesses.begin(), accesses.end()), accesses.end());
    for (const Access& access : accesses) ++arrays[access.array].counts[1];
    accesses.clear(), ++meeting;
}

void emu_count_access(void* address, void* place, bool reads) {
    const uintptr_t at = (uintptr_t)address;
    for (uint32_t i = 0; at >= lowest && at < highest && i < arrays.size(); ++i) {
        Array& array = arrays[i];
        if (at - array.start >= array.bytes) continue;
        Passes& passes = places.try_emplace(place, Passes{(uint32_t)places.size()}).first->second;
        if (passes.meeting != meeting) passes = {passes.number, meeting};
        const uint32_t sector = (at - array.start) / 32;  // a device aligns its arrays
        accesses.push_back({(uint64_t)passes.number << 32 | passes.of_lane[lane]++, i, sector});
        array.counts[0] += reads, ++of_thread[thread];
        array.counts[2] += array.stamp[sector] != step;
        array.stamp[sector] = step;
        step += !reads && (int)i == marks_a_step;
        return;
    }
}

#define HOOKS(size)                                                                                  \
    void __tsan_read##size(void* at) { emu_count_access(at, __builtin_return_address(0), true); }    \
    void __tsan_write##size(void* at) { emu_count_access(at, __builtin_return_address(0), false); }
HOOKS(1) HOOKS(2) HOOKS(4) HOOKS(8) HOOKS(16)
void __tsan_read_range(void* at, long) { emu_count_access(at, __builtin_return_address(0), true); }
void __tsan_write_range(void* at, long) { emu_count_access(at, __builtin_return_address(0), false); }
void __tsan_vptr_update(void*, void*) {}
void __tsan_init() {}
}
