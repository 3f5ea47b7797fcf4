// Walks of a k-d tree by sixteen nearby queries at once, one in each lane.

// Inserts one value into each lane's ascending list.
inline void insert_sorted(double* lists, std::size_t n_slots, const Pack& value) {
    Pack previous = load_pack(lists);
    store(lists, min(previous, value));
    for (std::size_t slot = 1; slot < n_slots; ++slot) {
        const Pack current = load_pack(lists + slot * pack_size);
        store(lists + slot * pack_size, min(current, max(previous, value)));
        previous = current;
    }
}

// For the points of one leaf, the `n_slots` smallest keys to other points, each with that point's
// position in the bits under `tag_mask`. Returns the number of leaves that it had to read.
template <class G>
std::size_t smallest_tagged_keys(Level /*level*/, const G& gauge, const KdTree& tree, Id leaf,
                                 std::uint64_t tag_mask, std::size_t n_slots, double* lists) {
    const PointBlocks& points = tree.points();
    const double* queries = points.block(leaf);
    for (std::size_t slot = 0; slot < n_slots; ++slot) {
        store(lists + slot * pack_size, pack_of(no_key));
    }
    double only_self[2 * pack_size] = {};
    only_self[pack_size] = no_key;
    for (std::size_t i = 0; i < points.count(leaf); ++i) {
        const Pack keys = max(keys_to_block(gauge, queries + i, pack_size, queries),
                              load_pack(only_self + pack_size - i));
        insert_sorted(lists, n_slots, tagged(keys, tag_mask, leaf * pack_size + i));
    }

    KdStack stack(tree.root());
    for (KdNode node = stack.pop(); !node.is_leaf(); node = stack.pop()) {
        stack.push_children(node, leaf < node.right().first_leaf);
    }
    const double* limits = lists + (n_slots - 1) * pack_size;
    std::size_t leaves_read = 1;
    alignas(64) double passed[pack_size * pack_size];
    while (!stack.empty()) {
        const KdNode node = stack.pop();
        const Pack limit = load_pack(limits);
        const unsigned lanes = not_above(keys_to_box(gauge, queries, tree.box(node)), limit);
        if (lanes == 0) continue;
        if (!node.is_leaf()) {
            stack.push_children(node,
                                tree.goes_left(node, queries + std::countr_zero(lanes), pack_size));
            continue;
        }
        const double* block = points.block(node.first_leaf);
        unsigned wanted = (1U << points.count(node.first_leaf)) - 1;
        // When few queries reach the leaf, it is quicker to ask them which of its points matter.
        constexpr int few_queries = 8;
        if (std::popcount(lanes) <= few_queries) {
            unsigned closest = 0;
            for (unsigned rest = lanes; rest != 0; rest &= rest - 1) {
                const int lane = std::countr_zero(rest);
                closest |= not_above(keys_to_block(gauge, queries + lane, pack_size, block),
                                     pack_of(limits[lane]));
            }
            wanted &= closest;
        }
        // Collecting first and inserting afterwards avoids an unpredictable branch for each point.
        std::size_t n_passed = 0;
        for (; wanted != 0; wanted &= wanted - 1) {
            const std::size_t i = std::countr_zero(wanted);
            const Pack keys = tagged(keys_to_block(gauge, block + i, pack_size, queries), tag_mask,
                                     node.first_leaf * pack_size + i);
            store(passed + n_passed * pack_size, keys);
            n_passed += static_cast<std::size_t>(not_above(keys, limit) != 0);
        }
        for (std::size_t i = 0; i < n_passed; ++i) {
            insert_sorted(lists, n_slots, load_pack(passed + i * pack_size));
        }
        ++leaves_read;
    }
    return leaves_read;
}

// Shows the seeker what lies within its limits, under the nodes of `stack`. `ids` names the query
// in each lane of `queries`, or holds no_id; `filter` says which lanes a node concerns, and which
// pairs are wanted.
template <class G, class Filter, class Seeker>
void search_tree(Level /*level*/, const G& gauge, const KdTree& tree, const double* queries,
                 const Id* ids, const Filter& filter, Seeker& seeker, KdStack& stack) {
    alignas(64) double limits[pack_size];
    alignas(64) double keys[pack_size];
    for (std::size_t lane = 0; lane < pack_size; ++lane) {
        limits[lane] = ids[lane] == no_id ? -1 : seeker.limit(ids[lane]);
    }
    while (!stack.empty()) {
        const KdNode node = stack.pop();
        unsigned lanes = filter.lanes_for(node);
        if (lanes != 0)
            lanes &= not_above(keys_to_box(gauge, queries, tree.box(node)), load_pack(limits));
        if (lanes == 0) continue;
        if (!node.is_leaf()) {
            stack.push_children(node,
                                tree.goes_left(node, queries + std::countr_zero(lanes), pack_size));
            continue;
        }
        const double* block = tree.points().block(node.first_leaf);
        const unsigned present = (1U << tree.points().count(node.first_leaf)) - 1;
        for (; lanes != 0; lanes &= lanes - 1) {
            const int lane = std::countr_zero(lanes);
            const Pack found = keys_to_block(gauge, queries + lane, pack_size, block);
            store(keys, found);
            unsigned closest = not_above(found, pack_of(limits[lane])) & present;
            for (; closest != 0; closest &= closest - 1) {
                const int i = std::countr_zero(closest);
                const auto position = static_cast<Id>(node.first_leaf * pack_size + i);
                if (filter.wants(ids[lane], position)) seeker.visit(ids[lane], position, keys[i]);
            }
            limits[lane] = seeker.limit(ids[lane]);
        }
    }
}
