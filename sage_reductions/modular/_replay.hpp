// Compile the useful part of a recording into a straight-line program, and run it on batches of points.
#pragma once

#include <algorithm>

#include "_tape.hpp"

namespace tape {

struct Instruction {
    uint32_t operation, target, a, b, c;
};

// The prologue computes what depends on no variable, once per prime; its instruction i fills constant i.
// The body works on slots, each holding one value for every point of a batch.
struct Compiled {
    std::vector<Instruction> prologue, body;
    uint32_t slots = 0;
};

inline Compiled compile(const Recorder &recorder, const std::vector<Id> &outputs) {
    const std::vector<Node> &nodes = recorder.nodes;
    std::vector<uint32_t> uses(nodes.size(), 0);
    for (Id i : outputs) uses[i]++;
    for (size_t i = nodes.size(); i--;) {
        if (!uses[i] || nodes[i].operation > INVERSE) continue;
        uses[nodes[i].a]++, uses[nodes[i].b]++;
    }

    Compiled result;
    std::vector<Id> constant(nodes.size(), NONE), slot(nodes.size(), NONE), spare;
    std::vector<bool> fused(nodes.size(), false);
    auto is_private_product = [&](Id i) { return nodes[i].operation == MUL && nodes[i].variables && uses[i] == 1; };
    for (Id i = 0; i < nodes.size(); i++) {
        const Node &node = nodes[i];
        if (!uses[i]) continue;
        if (!node.variables) {
            constant[i] = (Id)result.prologue.size();
            bool leaf = node.operation == CONSTANT;
            result.prologue.push_back(
                {node.operation, constant[i], leaf ? node.a : constant[node.a], leaf ? 0 : constant[node.b], 0});
        } else if (node.operation <= SUB && is_private_product(node.b)) fused[node.b] = true;
        else if (node.operation == ADD && is_private_product(node.a)) fused[node.a] = true;
    }

    auto allocate = [&](Id i) {
        if (spare.empty()) return slot[i] = result.slots++;
        slot[i] = spare.back();
        spare.pop_back();
        return slot[i];
    };
    auto load = [&](Id i) {
        if (slot[i] == NONE) result.body.push_back({CONSTANT, allocate(i), constant[i], 0, 0});
        return slot[i];
    };
    auto release = [&](Id i) {
        if (!--uses[i]) spare.push_back(slot[i]);
    };
    for (Id i = 0; i < nodes.size(); i++) {
        const Node &node = nodes[i];
        if (!uses[i] || !node.variables || fused[i]) continue;
        if (node.operation == VARIABLE) {
            result.body.push_back({VARIABLE, allocate(i), node.a, 0, 0});
            continue;
        }
        Id operands[3] = {node.a, node.b, NONE};
        uint32_t operation = node.operation;
        if (fused[node.a] || fused[node.b]) {
            Id product = fused[node.b] ? node.b : node.a;
            operands[0] = nodes[product].a, operands[1] = nodes[product].b, operands[2] = node.a + node.b - product;
            operation = operation == ADD ? MUL_ADD : MUL_SUB;
        }
        uint32_t read[3] = {0, 0, 0};
        for (int j = 0; j < 3 && operands[j] != NONE; j++) read[j] = load(operands[j]);
        // The target is taken before the operands are released, so that it never overlaps them.
        result.body.push_back({operation, allocate(i), read[0], read[1], read[2]});
        for (int j = 0; j < 3 && operands[j] != NONE; j++) release(operands[j]);
    }
    for (uint32_t j = 0; j < outputs.size(); j++) {
        uint32_t source = load(outputs[j]);
        result.body.push_back({OUTPUT, source, j, 0, 0});
    }
    return result;
}

// Returns false if the prime divides a constant that must be inverted.
inline bool run_prologue(const Instruction *code, size_t length, const uint64_t *integers, uint64_t p,
                         uint64_t *constants) {
    double reciprocal = 1.0 / p;
    for (size_t i = 0; i < length; i++) {
        if (code[i].operation == CONSTANT) {
            constants[i] = integers[code[i].a];
            continue;
        }
        uint64_t a = constants[code[i].a], b = constants[code[i].b];
        switch (code[i].operation) {
            case ADD: constants[i] = u50_add(a, b, p); break;
            case SUB: constants[i] = u50_sub(a, b, p); break;
            case MUL: constants[i] = u50_mul(a, b, p, reciprocal); break;
            default:
                if (!a) return false;
                constants[i] = u50_inverse(a, p);
        }
    }
    return true;
}

const int NARROW = 8, WIDE = 32;

struct Batch {
    const Instruction *code;
    size_t length;
    const uint64_t *constants;
    uint64_t prime;
    double *slots;           // room for WIDE values in each slot
    const uint64_t *points;  // count x arity
    uint64_t *values;        // count x outputs
    uint8_t *ok;             // cleared at the points that meet a pole
    size_t count, arity, outputs;
};

// Montgomery's trick, in NARROW independent chains that meet for one scalar inversion.
template <int W>
F50_INLINE void invert(double *__restrict t, const double *__restrict a, const Batch &batch, double p, double r) {
    double safe[W], before[NARROW];
    int zeros = 0;
    for (int i = 0; i < W; i++) zeros += a[i] == 0, safe[i] = a[i] == 0 ? 1 : a[i];
    if (zeros)
        for (size_t i = 0; i < batch.count; i++) batch.ok[i] &= a[i] != 0;
    double chain[NARROW];
    for (int i = 0; i < NARROW; i++) chain[i] = 1;
    for (int j = 0; j < W; j += NARROW)
        for (int i = 0; i < NARROW; i++) t[j + i] = chain[i], chain[i] = f50_mul(chain[i], safe[j + i], p, r);
    double total = 1;
    for (int i = 0; i < NARROW; i++) before[i] = total, total = f50_mul(total, chain[i], p, r);
    total = (double)(int64_t)u50_inverse(f50_to_integer(total, p), batch.prime);
    for (int i = NARROW; i--;) {
        double factor = chain[i];
        chain[i] = f50_mul(total, before[i], p, r), total = f50_mul(total, factor, p, r);
    }
    for (int j = W - NARROW; j >= 0; j -= NARROW)
        for (int i = 0; i < NARROW; i++)
            t[j + i] = f50_mul(t[j + i], chain[i], p, r), chain[i] = f50_mul(chain[i], safe[j + i], p, r);
}

template <int W>
F50_INLINE void step(const Instruction &op, double *__restrict t, const double *__restrict a,
                     const double *__restrict b, const double *__restrict c, const Batch &batch, double p, double r) {
    switch (op.operation) {
        case ADD: for (int i = 0; i < W; i++) t[i] = f50_reduce(a[i] + b[i], p, r); break;
        case SUB: for (int i = 0; i < W; i++) t[i] = f50_reduce(a[i] - b[i], p, r); break;
        case MUL: for (int i = 0; i < W; i++) t[i] = f50_mul(a[i], b[i], p, r); break;
        case MUL_ADD: for (int i = 0; i < W; i++) t[i] = f50_reduce(c[i] + f50_mul(a[i], b[i], p, r), p, r); break;
        case MUL_SUB: for (int i = 0; i < W; i++) t[i] = f50_reduce(c[i] - f50_mul(a[i], b[i], p, r), p, r); break;
        default: invert<W>(t, a, batch, p, r);
    }
}

template <int W>
F50_INLINE void run_lanes(const Batch &batch) {
    const double p = (double)(int64_t)batch.prime, r = 1.0 / p;
    double *slots = batch.slots;
    for (const Instruction *op = batch.code, *end = op + batch.length; op != end; op++) {
        double *t = slots + (size_t)op->target * W;
        if (op->operation == CONSTANT) {
            std::fill(t, t + W, (double)(int64_t)batch.constants[op->a]);
        } else if (op->operation == VARIABLE) {
            for (size_t i = 0; i < W; i++)
                t[i] = (double)(int64_t)(batch.points[std::min(i, batch.count - 1) * batch.arity + op->a] % batch.prime);
        } else if (op->operation == OUTPUT) {
            for (size_t i = 0; i < batch.count; i++) batch.values[i * batch.outputs + op->a] = f50_to_integer(t[i], p);
        } else {
            step<W>(*op, t, slots + (size_t)op->a * W, slots + (size_t)op->b * W, slots + (size_t)op->c * W, batch, p, r);
        }
    }
}

F50_INLINE void run_either(const Batch &batch) {
    if (batch.count <= NARROW) run_lanes<NARROW>(batch);
    else run_lanes<WIDE>(batch);
}

F50_AVX512 static void run_avx512(const Batch &batch) { run_either(batch); }
F50_AVX2 static void run_avx2(const Batch &batch) { run_either(batch); }

// Runs the body on at most WIDE points.
inline void run_body(const Batch &batch, int vector_level) {
    if (vector_level == 2) run_avx512(batch);
    else if (vector_level == 1) run_avx2(batch);
    else run_either(batch);
}

}  // namespace tape
