"""What bid schedules reveal about marginal values, after McAdams (2005).

A schedule names a price for each unit. It is a best response at those values for which no other schedule, a
*deviation*, would earn more. Such values are many, so they are bounded rather than estimated. Where there are none,
the *least loss* is the smallest payoff that the schedule forgoes, whatever the values.

Start with `payoffs`, which has the model, and `bound_schedules`, which takes the steps in order:

1. `rivals` and `residual_supply` find the chance that each price wins each unit.
2. `one_schedule` tests and bounds a schedule: in closed form by `deviations`, sharply by `linear_programmes`, and for
   two units by `identified_set`. It allows for `sampling_noise`.
3. `tabulation` gathers the schedules, with the `bundle_revenue`, into the result in `value_bounds`.
"""
