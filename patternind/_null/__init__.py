"""From statistics to p-values.

To see how a pair got its p-value, read `choose.py`. Its table names the law, from `method=` and
from the `Kind` of the pair, in `law.py`. Each law's file opens with its method and its range.

`res.method` lists the labels of the sets that were tested, by default B, C, F and DE.

| label | law |
|---|---|
| exact | `exact.py`; `untied.py` for few rows without ties |
| finite-sample | `untied.py`, from the shipped tables of `tabulated.py` |
| conditional | `tied.py`, `unordered.py` and `stratified/`; and `far_tail.py`, whoever asks it |
| permutation | `monte_carlo.py`, on the stream of `draws.py`; draws in `stratified/` or `robust/` |
| asymptotic | the limit laws of the same files, without their corrections |
| serial, clustered, robust | `robust/` |

`combined.py` joins several sets' p-values where no joint law is counted. `bounds.py` gives no
p-value, but spares a large screen most of them. A *depth* is ``-log p``. The *overlap* is the
number of rows expected outside the largest class on both sides.
"""
