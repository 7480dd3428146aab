/* Usage: scan_bandwidth DATA
 * Times X' r over every column of a file, with no screening, beside a plain read of the same
 * arrays. */
#include <stdio.h>
#include <stdlib.h>

#include "io/read.h"
#include "kernel/kernel.h"
#include "kernel/vector.h"

enum { RUNS = 9, BLOCK = 512 };

/* Reads both arrays side by side, as a scan does. */
VECTORISED static double stream(const Shard *x) {
    const uint64_t *value = (const uint64_t *)(const void *)x->value;
    uint64_t values = 0;
    uint32_t rows = 0;
    for (int64_t k = 0, end = x->start[x->count]; k < end; k++) {
        values += value[k];
        rows += x->row[k];
    }
    return (double)(values + rows);
}

static double scan(const Shard *x, const LaneKernels *kernels, const double *residual) {
    int64_t chosen[BLOCK];
    _Alignas(64) double dots[BLOCK * LANES];
    double sum = 0;
    for (int64_t first = 0; first < x->count; first += BLOCK) {
        int count = 0;
        for (; count < BLOCK && first + count < x->count; count++)
            chosen[count] = first + count;
        kernels->column_dots((SparseColumns){x->start, x->row, x->value, x->start[x->count]},
                             chosen, count, residual, dots);
        sum += dots[0];
    }
    return sum;
}

static void race(const Shard *x, const double *residual) {
    const Kernels *kernels = kernels_at_level(kernels_best_level());
    const LaneKernels *const ways[] = {NULL, &kernels->narrow, &kernels->wide};
    const char *const names[] = {"streaming read", "scan, 1 lane", "scan, 8 lanes"};
    double least[] = {1e9, 1e9, 1e9};
    volatile double sink = 0;
    for (int run = 0; run < RUNS; run++)
        for (int way = 0; way < 3; way++) {
            double start = clock_now();
            sink += ways[way] ? scan(x, ways[way], residual) : stream(x);
            double seconds = clock_now() - start;
            least[way] = seconds < least[way] ? seconds : least[way];
        }
    for (int way = 0; way < 3; way++)
        (void)printf("%-15s %.3f s  %5.1f GB/s  %3.0f%%\n", names[way], least[way],
                     12e-9 * (double)x->start[x->count] / least[way], 100 * least[0] / least[way]);
    (void)sink;
}

int main(int argc, char **argv) {
    Error error = {0};
    Meter meter = {0};
    Comm comm = comm_alone(&error, &meter);
    Dataset data = {0};
    ReadOptions options = {.owners = owners_on(comm.size, false), .index_base = INDEX_BASE_AUTO};
    double *residual = NULL;
    if (argc != 2)
        error_set(&error, STATUS_BAD_INPUT, "usage: scan_bandwidth DATA");
    else if (dataset_read(&comm, argv[1], &options, &data) == STATUS_OK)
        residual = POOL_NEW(&data.pool, double, data.x.rows *LANES);
    for (int64_t k = 0; residual && k < data.x.rows * LANES; k++)
        residual[k] = data.y[k / LANES];
    if (residual)
        race(&data.x, residual);
    else
        (void)fprintf(stderr, "%s\n", error.message);
    dataset_release(&data);
    return (int)error.status;
}
