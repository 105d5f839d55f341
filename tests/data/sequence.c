/* A sequence of calls on the example of the IPAMIR paper. Prints each return code and cost. */
#include <stdio.h>
#include "ipamir.h"

static int stop_at_once(void *state) { return ++*(int *)state; }

static void solve(void *solver) {
    int code = ipamir_solve(solver);
    printf("%d %llu\n", code, (unsigned long long)ipamir_val_obj(solver));
}

int main(void) {
    const int32_t clauses[] = {1, 5, 0, -5, 2, 0, -7, 0, 7, 6, 3, 4, 0, -6, 3, 4, 0};
    const uint64_t weights[] = {1, 2, 1, 1};
    void *solver = ipamir_init(), *other = ipamir_init();
    int polls = 0;
    printf("%s\n", ipamir_signature());
    for (size_t i = 0; i < sizeof clauses / sizeof *clauses; i++) ipamir_add_hard(solver, clauses[i]);
    for (int32_t label = 1; label <= 4; label++) ipamir_add_soft_lit(solver, label, weights[label - 1]);
    solve(solver);
    printf("%d %d\n", ipamir_val_lit(solver, 1), ipamir_val_lit(solver, -5));
    ipamir_assume(solver, 5);
    solve(solver);
    ipamir_assume(solver, 7);
    solve(solver);
    ipamir_add_soft_lit(solver, 1, 0);
    solve(solver);
    ipamir_add_hard(solver, -3), ipamir_add_hard(solver, 0);
    ipamir_add_hard(solver, 8), ipamir_add_hard(solver, 0);
    ipamir_add_soft_lit(solver, 4, UINT64_MAX);
    ipamir_set_terminate(solver, &polls, stop_at_once);
    solve(solver);
    ipamir_set_terminate(solver, NULL, NULL);
    solve(solver);
    ipamir_assume(other, 0);
    solve(other);
    ipamir_release(other);
    ipamir_release(solver);
    return polls == 0;
}
