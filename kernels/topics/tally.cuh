// A team's sums by label: a hash table in shared memory. A team that meets more labels than fit
// there starts again with a table in global memory, which the host has set aside for that case.

constexpr u32 SLOTS_A_LANE = 8;
constexpr u32 LABELS_A_LANE = 6;  // and each lane may add one before it sees that the table is full

struct Tally {
    int* labels;
    u32* halves;  // of the sums; shared memory has fast atomics for 32 bits only
    u32* count;  // of the labels
    u32 slots, most_labels;

    __device__ u32 home_of(int label) const { return (u64)((u32)label * 0x9E3779B9u) * slots >> 32; }

    __device__ u32 after(u32 slot) const { return slot + 1 < slots ? slot + 1 : 0; }

    __device__ bool is_full() const { return *(volatile u32*)count > most_labels; }

    __device__ i64 sum_at(u32 slot) const { return (u64)halves[2 * (u64)slot + 1] << 32 | halves[2 * (u64)slot]; }

    __device__ i64 sum_of(int label) const {
        u32 slot = home_of(label);
        while (labels[slot] != label && labels[slot] != NONE) slot = after(slot);
        return sum_at(slot);
    }

    __device__ void clear(const Team& team) const {
        for (u64 slot = team.lane; slot < slots; slot += team.lanes) {
            labels[slot] = NONE, halves[2 * slot] = halves[2 * slot + 1] = 0;
        }
        if (team.lane == 0) *count = 0;
        team.sync();
    }

    __device__ void add(int label, i64 weight) const {
        u32 slot = home_of(label);
        for (;; slot = after(slot)) {
            int found = ((volatile int*)labels)[slot];
            if (found == NONE) {
                if (is_full()) return;
                found = atomicCAS(labels + slot, (int)NONE, label);
                if (found == NONE) atomicAdd(count, 1u);
            }
            if (found == NONE || found == label) break;
        }
        const u32 low = (u32)weight, carry = atomicAdd(halves + 2 * (u64)slot, low) + low < low;
        if (const u32 high = (u32)((u64)weight >> 32) + carry) atomicAdd(halves + 2 * (u64)slot + 1, high);
    }

    // To each of the labels of one node.
    __device__ void add_to_all(const int* own, int width, i64 weight) const {
        for (int j = 0; j < width && own[j] != NONE; ++j) add(own[j], weight);
    }
};

// Where the tables in global memory are. Those of a launch begin with that of its first item.
struct SpareTables {
    const i64* starts;  // for each place in the schedule
    int* labels;
    u32* halves;
    i64 first_place, n_draws;
};

__shared__ int shared_labels[BLOCK * SLOTS_A_LANE];
__shared__ u32 shared_halves[2 * BLOCK * SLOTS_A_LANE], shared_counts[BLOCK / FEWEST_LANES];

// Calls `fill` with an empty tally, and `use` with the filled one.
template <class Fill, class Use>
__device__ __forceinline__ void with_tally(const Team& team, const SpareTables& spare, Fill fill, Use use) {
    const u32 first_thread = threadIdx.x - team.lane, own = first_thread * SLOTS_A_LANE;
    u32* const count = shared_counts + first_thread / FEWEST_LANES;
    const Tally near = {
        shared_labels + own, shared_halves + 2 * own, count, team.lanes * SLOTS_A_LANE, team.lanes * LABELS_A_LANE};
    near.clear(team);
    fill(near);
    team.sync();
    if (!near.is_full()) return use(near);

    team.sync();  // all have read the count, which is now cleared
    const i64 slots = spare.starts[team.place + 1] - spare.starts[team.place];
    const i64 at = (spare.starts[team.place] - spare.starts[spare.first_place]) * spare.n_draws + team.draw * slots;
    const Tally far = {spare.labels + at, spare.halves + 2 * at, count, (u32)slots, (u32)slots};
    far.clear(team);
    fill(far);
    team.sync();
    use(far);
}
