/* A batch on threads: one acados instance for each candidate, and one thread for each but the first.
 *
 * The caller works too, and whoever is free takes the next candidate. So a step never waits for a
 * thread that has not started, and its result does not depend on which thread solved what. */
#include <pthread.h>
#include <stdlib.h>

#include "solvers/acados/sqp.h"

#define WORKERS (SG_MAX_LANES - 1)

typedef struct sg_private_thread_pool {
    sg_sqp *instances[SG_MAX_LANES];
    pthread_t workers[WORKERS];
    int32_t instance_count;
    int32_t worker_count;
    pthread_cond_t posted;   /* there is work, or the pool is stopping */
    pthread_cond_t finished; /* the batch is solved */
    pthread_mutex_t lock;    /* guards all below */
    const sg_problem *problem;
    sg_candidate *batch;
    sg_solve_options options;
    int32_t count;
    int32_t taken;
    int32_t solved;
    bool stopping;
} sg_thread_pool;

/* Solve candidates until all are taken. The lock is held on entry and on return. */
static void work(sg_thread_pool *pool)
{
    while (pool->taken < pool->count) {
        const int32_t mine = pool->taken;
        pool->taken++;
        (void)pthread_mutex_unlock(&pool->lock);
        sg_sqp_solve(pool->instances[mine], pool->problem, &pool->batch[mine], pool->options);
        (void)pthread_mutex_lock(&pool->lock);
        pool->solved++;
        if (pool->solved == pool->count) {
            (void)pthread_cond_signal(&pool->finished);
        }
    }
}

static void *run_worker(void *argument)
{
    sg_thread_pool *pool = argument;
    (void)pthread_mutex_lock(&pool->lock);
    while (!pool->stopping) {
        work(pool);
        (void)pthread_cond_wait(&pool->posted, &pool->lock);
    }
    (void)pthread_mutex_unlock(&pool->lock);
    return NULL;
}

void sg_solver_run(sg_solver *solver, const sg_problem *problem, sg_candidate *batch, int32_t count,
                   sg_solve_options options)
{
    sg_thread_pool *pool = solver->pool;
    (void)pthread_mutex_lock(&pool->lock);
    pool->problem = problem;
    pool->batch = batch;
    pool->options = options;
    pool->count = count;
    pool->taken = 0;
    pool->solved = 0;
    for (int32_t i = 1; i < count; i++) {
        (void)pthread_cond_signal(&pool->posted);
    }
    work(pool);
    while (pool->solved < count) {
        (void)pthread_cond_wait(&pool->finished, &pool->lock);
    }
    (void)pthread_mutex_unlock(&pool->lock);
}

static bool fill_pool(sg_thread_pool *pool)
{
    bool good = true;
    while (good && (pool->instance_count < SG_MAX_LANES)) {
        pool->instances[pool->instance_count] = sg_sqp_create();
        good = pool->instances[pool->instance_count] != NULL;
        pool->instance_count += good ? 1 : 0;
    }
    while (good && (pool->worker_count < WORKERS)) {
        good = pthread_create(&pool->workers[pool->worker_count], NULL, run_worker, pool) == 0;
        pool->worker_count += good ? 1 : 0;
    }
    return good;
}

int32_t sg_solver_batch(void)
{
    return SG_MAX_LANES;
}

bool sg_solver_init(sg_solver *solver)
{
    sg_thread_pool *pool = calloc(1U, sizeof(sg_thread_pool));
    solver->pool = pool;
    if (pool != NULL) {
        (void)pthread_mutex_init(&pool->lock, NULL);
        (void)pthread_cond_init(&pool->posted, NULL);
        (void)pthread_cond_init(&pool->finished, NULL);
        if (!fill_pool(pool)) {
            sg_solver_release(solver);
        }
    }
    return solver->pool != NULL;
}

void sg_solver_reset(sg_solver *solver)
{
    (void)solver; /* nothing carries over between solves */
}

void sg_solver_release(sg_solver *solver)
{
    sg_thread_pool *pool = solver->pool;
    if (pool != NULL) {
        (void)pthread_mutex_lock(&pool->lock);
        pool->stopping = true;
        (void)pthread_cond_broadcast(&pool->posted);
        (void)pthread_mutex_unlock(&pool->lock);
        for (int32_t i = 0; i < pool->worker_count; i++) {
            (void)pthread_join(pool->workers[i], NULL);
        }
        for (int32_t i = 0; i < pool->instance_count; i++) {
            sg_sqp_destroy(pool->instances[i]);
        }
        (void)pthread_cond_destroy(&pool->finished);
        (void)pthread_cond_destroy(&pool->posted);
        (void)pthread_mutex_destroy(&pool->lock);
        free(pool);
        solver->pool = NULL;
    }
}
