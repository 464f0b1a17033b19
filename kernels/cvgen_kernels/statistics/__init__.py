"""One kernel for each statistic, with its declaration and its `plan`.

`lm_detrending` alone has no kernel: it is the first half of `lee_strazicich`.

Equations in these modules count dates as the code does, from t = 0 to T - 1, and dy[t] is
y[t] - y[t-1]. A break date T_B is the number of observations before the break. RSS is a residual
sum of squares, and "net of X" means after a regression on X. Searches compare t |t| over the
degrees of freedom, which orders regressions as t does and needs no square root.

Two things in a plan concern speed, and not the statistic:

- `effort` is the rough cost of an observation, in random normals. A normal costs about as much as
  eight multiply-adds, so a count of those is divided by 8. Other constants are rough weights.
- `sampler` says how tables draw. A kernel that is about as cheap as its normals lets a group of
  replications share them: see `table_sampler` for its `dependence` and `cost`. A plan that names no
  sampler gets independent draws in double precision.
"""
