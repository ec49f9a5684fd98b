// Which neighbour joins next.

// Every thread of the team holds the same copy.
struct Community {
    i64 k_in, k_tot;
    u32 size;
    u32 waiting;  // tied nodes that have yet to join
    u64 work;     // entries read and link entries added, in this launch
};

struct Rules {
    const i64* degree;
    double one, min_alpha;
    i64 max_size;
    bool all_ties;
};

constexpr double NOT_WORKED_OUT = -1.0;
constexpr float PRUNED = 0.25f;  // of the keys from the threshold to the leader, on a crowded list

struct Choice {
    double alpha;  // or NOT_WORKED_OUT, if the bounds alone show who joins and that growth goes on
    u32 node;
};

// A listed node that is likely to win, and its lower bound.
struct Leader {
    Candidate candidate;
    u32 node;
    float needed;
};

__device__ __forceinline__ Leader leader_of(Team& team, const Shortlist& list, Filter filter) {
    float highest = 0.0f;
    u32 at = 0;
    for (u32 i = threadIdx.x; i < SLOTS; i += BLOCK) {
        const float key = upper_bound(filter, list.k_inter[i], list.inverse_degree[i]);
        if (key > highest) highest = key, at = i;
    }
    u64 best = 0;
    if (highest > 0.0f) {
        const float lower = lower_bound(filter, list.k_inter[at], list.inverse_degree[at]);
        best = (u64)__float_as_uint(lower) << 32 | (at + 1);
    }
    best = team_max(team, best);
    if (best == 0) return {{0, 0.0f}, NO_NODE, -1.0f};
    return {list.at((u32)best - 1), list.node[(u32)best - 1], __uint_as_float((u32)(best >> 32))};
}

// Mostly the leader's only rivals have its very k_inter and degree. Then no logarithm is needed.
template <class Candidates>
__device__ __forceinline__ u32 clear_winner(
    Team& team, const Candidates& among, const Rules& rules, Filter filter, const Leader& leader) {
    constexpr u64 UNCLEAR = ~0ULL;
    u64 first = 0;
    for (u32 i = threadIdx.x; i < among.count(); i += BLOCK) {
        const Candidate rival = among.at(i);
        if (survives(filter, rival.k_inter, rival.inverse_degree, leader.needed)) {
            const u32 node = among.node_at(i);
            const bool equal = node == leader.node ||
                               (!rules.all_ties && rival.k_inter == leader.candidate.k_inter &&
                                rules.degree[node] == rules.degree[leader.node]);
            first = larger(first, equal ? in_node_order(node, 0) : UNCLEAR);
        }
    }
    first = team_max(team, first);
    return first == UNCLEAR ? NO_NODE : node_in(first);
}

// In double precision: one pass for the highest alpha_incl, and one for its ties. With `all_ties`
// they are put into `queue`, in no order, and set waiting.
template <class Candidates>
__device__ __forceinline__ Choice exact_winner(
    Team& team, const Candidates& among, const Rules& rules, Community& c, Filter filter,
    float needed, int* queue) {
    __shared__ u32 tied;
    if (threadIdx.x == 0) tied = 0;
    i64 last_k_inter = 0, last_degree = 0;  // tied neighbours mostly have equal inputs
    double alpha = 0.0, own_best = 0.0, best = 0.0;
    u64 first = 0;
#pragma unroll 1
    for (int pass = 0; pass < 2; ++pass) {
        const double least = best * (1.0 - TIE);
        for (u32 i = threadIdx.x; i < among.count() && own_best >= least; i += BLOCK) {
            const Candidate rival = among.at(i);
            if (!survives(filter, rival.k_inter, rival.inverse_degree, needed)) continue;
            const u32 node = among.node_at(i);
            const i64 degree = rules.degree[node];
            if (rival.k_inter != last_k_inter || degree != last_degree) {
                last_k_inter = rival.k_inter, last_degree = degree;
                alpha = alpha_incl(rival.k_inter, degree, c.k_in, c.k_tot, rules.one);
            }
            own_best = fmax(own_best, alpha);
            if (pass == 1 && alpha >= least) {
                first = larger(first, in_node_order(node, 0));
                if (rules.all_ties) queue[atomicAdd(&tied, 1u)] = (int)node;
            }
        }
        const u64 found = team_max(team, pass == 0 ? (u64)__double_as_longlong(own_best) : first);
        if (pass == 0) best = __longlong_as_double((i64)found);
        else first = found;
    }
    c.waiting = tied;
    return {best, node_in(first)};
}

template <class Candidates>
__device__ __forceinline__ Choice winner(
    Team& team, const Candidates& among, const Rules& rules, Community& c, Filter filter,
    const Leader& leader, int* queue) {
    const bool may_end = c.size >= rules.max_size ||
                         (rules.min_alpha > 0.0 && 2.0 * leader.needed * (double)c.k_tot <
                                                       rules.min_alpha * ((double)c.k_in + rules.one));
    c.work += among.count();
    const u32 node = may_end ? NO_NODE : clear_winner(team, among, rules, filter, leader);
    if (node != NO_NODE) return {NOT_WORKED_OUT, node};
    c.work += 2 * (u64)among.count();
    return exact_winner(team, among, rules, c, filter, leader.needed, queue);
}

// For a community that has a neighbour.
__device__ __forceinline__ Choice choose(
    Team& team, Shortlist& list, const Frontier& f, const Rules& rules, Community& c, int* queue) {
    const Filter filter = filter_for(c.k_in, c.k_tot, rules.one);
    Leader leader;
    float threshold;
    bool suffices, crowded;
#pragma unroll 1
    for (bool scanned = false;; scanned = true) {
        threshold = list.threshold(), crowded = list.used > CROWDED;
        leader = leader_of(team, list, filter);
        suffices = leader.needed > threshold || (threshold == 0.0f && leader.node != NO_NODE);
        if (suffices || scanned) break;
        refill(team, list, f, filter, 0.0f);
        c.work += f.count();
    }
    // Even a new list falls short where more nodes tie than it holds, or the bounds are wide apart.
    if (!suffices) return winner(team, f, rules, c, filter, leader, queue);
    const Choice choice = winner(team, list, rules, c, filter, leader, queue);
    if (crowded) refill(team, list, list, filter, threshold + (leader.needed - threshold) * PRUNED);
    return choice;
}

// Tied nodes join one by one in node order, so a launch can pause between them.
// The node leaves the queue, whose front is then free.
__device__ __forceinline__ u32 next_waiting(Team& team, Community& c, int* queue) {
    u64 first = 0;
    for (u32 i = threadIdx.x; i < c.waiting; i += BLOCK) {
        first = larger(first, in_node_order(queue[i], i));
    }
    first = team_max(team, first);
    if (threadIdx.x == 0) queue[(u32)first] = queue[0];
    c.work += c.waiting--;
    return node_in(first);
}
