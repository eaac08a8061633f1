"""From statistics to p-values.

To see how a pair got its p-value, read `choose.py`. Its table names the law, from `method=` and
from the kind of pair that `pairs.py` finds. Each law's file opens with its method and its range.

| `res.method` | law |
|---|---|
| exact | `exact.py`; `untied.py` for few rows without ties |
| finite-sample | `untied.py`, from the shipped tables of `tabulated.py` |
| conditional | `tied.py` and `unordered.py`, and under p = 0.005 `far_tail.py`; `stratified/` |
| permutation | `monte_carlo.py`, on the stream of `draws.py` |
| asymptotic | the limit laws of the same files, without their corrections |
| serial, clustered, robust | `robust/` |

`combined.py` joins several sets' p-values where no joint law is counted. `bounds.py` gives no
p-value, but spares a large screen most of them. A *depth* is ``-log p``.
The *overlap* is the number of rows expected outside the largest class on both sides.
"""
