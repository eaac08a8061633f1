"""Make the shipped table of the seven limit laws. Takes a few seconds and draws nothing at random.

python -m scripts.tables.make_limit_table
"""

import numpy as np

from patternind._sets import resolve_sets
from patternind._theory.limit import TABLE_PATH, table_rows


def main() -> None:
    rows = table_rows([pattern_set.kernel for pattern_set in resolve_sets("all")])
    np.savez(TABLE_PATH, rows=rows)
    print(f"Wrote {TABLE_PATH}: {len(rows)} laws, {TABLE_PATH.stat().st_size:,} bytes.")


if __name__ == "__main__":
    main()
