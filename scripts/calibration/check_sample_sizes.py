"""Print the simulated power at the sizes that sample_size gives for a power of 80%.

For "A check of the sample sizes" in docs/internals/planning.md.
"""

from patternind import power, sample_size

STRONG = [("fgm", 0.9), ("amh", -1), ("plackett", 3), ("frank", -3), ("gfgm", 0.25)]
STRONG += [("clayton", -0.4), ("gaussian", 0.5), ("opt_b", 0.4), ("opt_c", 0.5)]
WEAK = [("gaussian", 0.09, "B"), ("clayton", 0.16, "C"), ("opt_c", -0.105, "B")]
CASES = [(*case, name) for case in STRONG for name in ("B", "C", "DE")] + WEAK


def main() -> None:
    for family, theta, name in CASES:
        n = sample_size(family, theta, 0.8, name).item()
        print(family, name, n, power(family, theta, n, name, method="simulation", rng=1).item())


if __name__ == "__main__":
    main()
