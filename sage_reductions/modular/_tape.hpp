// The recorder behind _tape.pyx: a graph of field operations, each with its value in two independent samples.
#pragma once

#include <stdexcept>
#include <unordered_map>
#include <vector>

#include "_field50.h"

namespace tape {

typedef uint32_t Id;
const Id ZERO = 0, ONE = 1, NONE = UINT32_MAX;

// The last three appear only in compiled programs.
enum Operation : uint32_t { ADD, SUB, MUL, INVERSE, VARIABLE, CONSTANT, MUL_ADD, MUL_SUB, OUTPUT };

struct Node {
    uint64_t value[2];
    Id a, b;
    uint32_t operation;
    uint32_t variables;  // a bit for each variable that the node may depend on; the last bit stands for the rest
};

inline uint32_t variable_bit(uint32_t i) { return 1u << (i < 31 ? i : 31); }

class Recorder {
  public:
    std::vector<Node> nodes;
    uint64_t prime[2];

    Recorder(uint64_t p, uint64_t q) : prime{p, q}, reciprocal{1.0 / p, 1.0 / q}, table(1024, Entry{NONE, 0}) {
        leaf(CONSTANT, 0, 0, 0);
        leaf(CONSTANT, 1, 1, 1);
    }

    Id leaf(uint32_t operation, Id index, uint64_t u, uint64_t v) {
        return intern(Node{{u, v}, index, 0, operation, operation == VARIABLE ? variable_bit(index) : 0});
    }

    Id add(Id a, Id b) {
        if (a == ZERO || b == ZERO) return a + b;
        const Node &x = nodes[a], &y = nodes[b];
        return intern(Node{{u50_add(x.value[0], y.value[0], prime[0]), u50_add(x.value[1], y.value[1], prime[1])},
                           a, b, ADD, x.variables | y.variables});
    }

    Id sub(Id a, Id b) {
        if (b == ZERO) return a;
        const Node &x = nodes[a], &y = nodes[b];
        return intern(Node{{u50_sub(x.value[0], y.value[0], prime[0]), u50_sub(x.value[1], y.value[1], prime[1])},
                           a, b, SUB, x.variables | y.variables});
    }

    Id mul(Id a, Id b) {
        if (a == ZERO || b == ONE) return a;
        if (b == ZERO || a == ONE) return b;
        const Node &x = nodes[a], &y = nodes[b];
        return intern(Node{{u50_mul(x.value[0], y.value[0], prime[0], reciprocal[0]),
                            u50_mul(x.value[1], y.value[1], prime[1], reciprocal[1])},
                           a, b, MUL, x.variables | y.variables});
    }

    // NONE if the value vanishes in either sample.
    Id inverse(Id a) {
        auto known = inverses.find(a);
        if (known != inverses.end()) return known->second;
        const Node &x = nodes[a];
        if (!x.value[0] || !x.value[1]) return NONE;
        Id result = intern(
            Node{{u50_inverse(x.value[0], prime[0]), u50_inverse(x.value[1], prime[1])}, a, a, INVERSE, x.variables});
        inverses[result] = a;
        return inverses[a] = result;
    }

    // The node shifted by one, or differentiated, in a variable. NONE if the shift meets a pole.
    Id transform(Id root, uint32_t variable, bool shift) {
        if (images.size() < 2 * variable + 2) images.resize(2 * variable + 2);
        std::vector<Id> &memo = images[2 * variable + shift];
        if (memo.size() <= root) memo.resize(nodes.size(), NONE);
        auto image = [&](Id i) { return nodes[i].variables & variable_bit(variable) ? memo[i] : shift ? i : ZERO; };
        std::vector<Id> pending;
        if (image(root) == NONE) pending.push_back(root);
        while (!pending.empty()) {
            Id i = pending.back();
            Node node = nodes[i];
            if (node.operation == VARIABLE) {
                bool same = node.a == variable;
                memo[i] = shift ? (same ? add(i, ONE) : i) : same ? ONE : ZERO;
                pending.pop_back();
                continue;
            }
            Id a = image(node.a), b = image(node.b);
            if (a == NONE || b == NONE) {
                pending.push_back(a == NONE ? node.a : node.b);
                continue;
            }
            if (node.operation == ADD) memo[i] = add(a, b);
            else if (node.operation == SUB) memo[i] = sub(a, b);
            else if (node.operation == MUL && shift) memo[i] = mul(a, b);
            else if (node.operation == MUL) {
                Id left = mul(a, node.b);
                memo[i] = add(left, mul(node.a, b));
            } else if (!shift) memo[i] = sub(ZERO, mul(mul(i, i), a));
            else if ((memo[i] = inverse(a)) == NONE) return NONE;
            pending.pop_back();
        }
        return image(root);
    }

  private:
    struct Entry {
        Id id;
        uint32_t hash;
    };
    double reciprocal[2];
    std::vector<Entry> table;
    std::unordered_map<Id, Id> inverses;
    std::vector<std::vector<Id>> images;

    // Nodes with the same two values are the same function, so the older one serves for both.
    Id intern(Node node) {
        uint32_t hash = (uint32_t)(((node.value[0] + (node.value[1] << 13)) * 0x9E3779B97F4A7C15ull) >> 32);
        size_t mask = table.size() - 1, i = hash & mask;
        for (; table[i].id != NONE; i = (i + 1) & mask) {
            if (table[i].hash != hash) continue;
            const Node &old = nodes[table[i].id];
            if (old.value[0] == node.value[0] && old.value[1] == node.value[1]) return table[i].id;
        }
        if (nodes.size() >= (1u << 31)) throw std::bad_alloc();
        Id id = (Id)nodes.size();
        nodes.push_back(node);
        table[i] = Entry{id, hash};
        if (2 * nodes.size() > table.size()) grow();
        return id;
    }

    void grow() {
        std::vector<Entry> larger(2 * table.size(), Entry{NONE, 0});
        size_t mask = larger.size() - 1;
        for (const Entry &entry : table) {
            if (entry.id == NONE) continue;
            size_t i = entry.hash & mask;
            while (larger[i].id != NONE) i = (i + 1) & mask;
            larger[i] = entry;
        }
        table.swap(larger);
    }
};

}  // namespace tape
