# cython: auto_pickle=False
# The counter again, for setup.py to compile with AVX2.

include "_count.pyx"
