/*
 * A linear model predictive controller (MPC) that a policy steers. An action in [-1, 1]^outputs is
 * mapped to a parameter p that is feasible from the state, and the MPC then solves
 *
 *     minimise   sum over k < N of (x_k' Q x_k + u_k' R u_k), plus x_N' P x_N
 *     such that  x_{k+1} = A x_k + B u_k, (x_k, u_k) in the stage set,
 *                x_N in the terminal set, C x_N = p.
 *
 * Matrices are stored by rows. Only faoc_mpc_create allocates. An MPC serves one thread at a
 * time and keeps no state between calls. A call that fails writes nothing.
 *
 * Beyond the checks of <faoc/sets.h>, C and the output controllability matrix over the horizon must
 * have full row rank. The cost's Hessian must be positive definite, with a condition of at most
 * 1e14 once its diagonal is scaled to 1.
 */
#ifndef FAOC_MPC_H
#define FAOC_MPC_H

#include <faoc/sets.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct faoc_mpc faoc_mpc;

/* states + horizon * inputs may be at most FAOC_SET_MAX_DIMENSION. Sets are boxes or polytopes. */
typedef struct faoc_mpc_problem {
    size_t size; /* sizeof(faoc_mpc_problem), so that it can grow. */
    size_t states;
    size_t inputs;
    size_t outputs;
    size_t horizon;               /* N */
    const double *a;              /* [states][states] */
    const double *b;              /* [states][inputs] */
    const double *c;              /* [outputs][states] */
    const faoc_set *stage_set;    /* Of (x, u). */
    const faoc_set *terminal_set; /* Control invariant, if the next step is to be feasible. */
    const faoc_set *initial_set;  /* The states that Phi is fitted to; NULL is all feasible ones. */
    const double *state_weight;   /* Q; NULL is 0. */
    const double *input_weight;   /* R; NULL is the identity. */
    const double *terminal_weight; /* P; NULL is 0. */
    faoc_direction direction;
    faoc_interior interior;
} faoc_mpc_problem;

/* Keeps no pointer into `problem`. NULL on failure, such as a rank-deficient matrix. */
faoc_mpc *faoc_mpc_create(const faoc_mpc_problem *problem, faoc_error *error);
void faoc_mpc_destroy(faoc_mpc *mpc);

/* The semi-axes from which Phi is made, longest first, as the columns of [outputs][outputs]. */
void faoc_mpc_axes(const faoc_mpc *mpc, double *axes);

/*
 * Maps the action to its `parameter`, and plans `inputs` u_0 to u_{N-1} ([horizon][inputs]) and
 * `states` x_1 to x_N ([horizon][states]). Each of the three may be NULL. FAOC_ERROR_INFEASIBLE if
 * no inputs keep the constraints from `state`.
 */
faoc_status faoc_mpc_step(faoc_mpc *mpc, const double *state, const double *action,
                          double *parameter, double *inputs, double *states, faoc_error *error);

/* Plans for a given parameter. FAOC_ERROR_INFEASIBLE if it cannot be reached. */
faoc_status faoc_mpc_solve(faoc_mpc *mpc, const double *state, const double *parameter,
                           double *inputs, double *states, faoc_error *error);

/*
 * The action that maps to `parameter`. `resolution`, unless NULL, receives an estimate from above
 * of the action's error, at most 2. It is large where the feasible set is tiny or flat.
 */
faoc_status faoc_mpc_invert(faoc_mpc *mpc, const double *state, const double *parameter,
                            double *action, double *resolution, faoc_error *error);

#ifdef __cplusplus
}
#endif

#endif
