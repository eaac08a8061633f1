"""True tails of the statistics under independence, found without the package's null laws.

Each case is a random pair of margins. Its tails are counted over all contingency tables where those
are few, and otherwise estimated by multilevel splitting. Only the counter comes from the package.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from patternind._margins import Margin
from patternind._sets import BASE, DEFAULT_SETS, NAMED, SEVEN
from patternind._statistics import statistics_of_permutations
from patternind._tables import count_categories, weights_of

DECADE = math.log(10)
ROUNDING = 1e-13  # values of a statistic that are closer than this are one value
COMBINED = "combined"  # in place of a set's name: the smallest p-value of the default sets


# Random margins. A margin is the list of its class sizes, in ascending order of value.


def log_uniform(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def items(rng, n):
    return rng.multinomial(n, rng.dirichlet(np.full(5, 3.0)))


def flags(rng, n):
    true = rng.binomial(n, log_uniform(rng, 0.02, 0.5))
    return [n - true, true]


def counts(rng, n):
    return np.bincount(rng.poisson(log_uniform(rng, 0.02, 0.3), n))


def zeros(rng, n):
    others = rng.binomial(n, rng.uniform(0.1, 0.5))
    return [n - others] + [1] * others


def genotypes(rng, n):
    return np.bincount(rng.binomial(2, log_uniform(rng, 0.01, 0.5), n))


def rounded(rng, n):
    step = rng.choice([0.1, 0.1, 0.25, 0.5])
    return np.unique(np.rint(rng.normal(size=n) / step), return_counts=True)[1]


def middle(rng, n):
    """One class of 50% to 90%, between a few classes or between continuous values."""
    share, lean = rng.uniform(0.5, 0.9), rng.uniform(0.3, 0.7)
    below, centre, above = rng.multinomial(n, [(1 - share) * lean, share, (1 - share) * (1 - lean)])
    if n <= 150 and rng.random() < 0.4:
        return [1] * below + [centre] + [1] * above
    outer = rng.binomial([below, above], rng.choice([0, 0.3]))
    return [outer[0], below - outer[0], centre, above - outer[1], outer[1]]


def continuous(rng, n):
    return [1] * n


def equal(rng, n):
    count = rng.integers(3, 11)
    return rng.multinomial(n, np.full(count, 1 / count))


def unequal(rng, n):
    return rng.multinomial(n, rng.dirichlet(np.full(rng.integers(3, 11), 0.8)))


def dominated(rng, n):
    rare = log_uniform(rng, 0.02, 0.3)
    return rng.multinomial(n, [1 - rare, *rare * rng.dirichlet(np.ones(rng.integers(2, 8)))])


def zipf(rng, n):
    shares = np.arange(1, round(log_uniform(rng, 8, min(n / 2, 100)))) ** -rng.uniform(0.7, 1.5)
    return rng.multinomial(n, shares / shares.sum())


def small(rng, n):
    count = round(log_uniform(rng, min(12, n / 4), min(n / 3, 100)))
    return rng.multinomial(n, np.full(count, 1 / count))


CATEGORIES = [equal, unequal, dominated, zipf, small]

# By kind: the fewest and the most rows, and what the two sides are drawn from.
KINDS = {
    "five-level items": (20, 400, [items, items]),
    "flags": (50, 5000, [flags, flags]),
    "sparse counts": (100, 5000, [counts, counts]),
    "mostly zeros": (30, 300, [zeros, zeros]),
    "genotypes": (100, 10000, [genotypes, genotypes]),
    "rounded normal": (20, 150, [rounded, rounded]),
    "large middle class": (30, 1000, [middle, middle]),
    "binary, continuous": (20, 200, [flags, continuous]),
    "mixed": (20, 200, [items, flags, counts, zeros, genotypes, rounded, middle, continuous]),
    "no ties": (20, 200, [continuous, continuous]),
}
# Likewise, with what x is drawn from and then y, which is unordered.
UNORDERED_KINDS = {
    "equal, continuous": (20, 1000, [continuous], [equal]),
    "unequal or rare, continuous": (20, 500, [continuous], [unequal, dominated]),
    "many, continuous": (20, 500, [continuous], [zipf, small]),
    "any, five-level items": (20, 1000, [items], CATEGORIES),
    "any, flags or zeros": (40, 1000, [flags, counts, zeros], CATEGORIES),
    "two unordered, few": (20, 2000, CATEGORIES[:3], CATEGORIES[:3]),
    "two unordered, many": (30, 500, CATEGORIES, CATEGORIES[3:]),
}


def random_margins(kind, rng):
    """Two margins with enough pairings for a tail to reach 1e-5, and how many are unordered."""
    fewest, most, *makers = (KINDS | UNORDERED_KINDS)[kind]
    while True:
        n = round(log_uniform(rng, fewest, most))
        if kind in KINDS:
            chosen = [makers[0][k] for k in rng.permutation(len(makers[0]))[:2]]
        else:
            chosen = [each[rng.integers(len(each))] for each in makers]
        x, y = (side[side > 0] for side in [np.asarray(make(rng, n)) for make in chosen])
        unordered = [make in CATEGORIES for make in chosen]
        enough = len(x) > 1 + unordered[0] and len(y) > 1 + unordered[1]
        if enough and log_monotone_probability(x, y) < -5 * DECADE:
            return x.tolist(), y.tolist(), sum(unordered)


def margins_of(x, y, unordered):
    """If one side is unordered, it is y."""
    kinds = [Margin.from_sizes] * (2 - unordered) + [Margin.of_categories] * unordered
    return kinds[0](x), kinds[1](y)


def monotone_table(x, y):
    table = np.zeros((len(x), len(y)), np.int64)
    np.add.at(table, tuple(np.repeat(np.arange(len(side)), side) for side in (x, y)), 1)
    return table


def log_monotone_probability(x, y):
    return min(log_probability(monotone_table(x, side)) for side in (y, y[::-1]))


def log_probability(tables):
    """Of contingency tables, given their margins."""
    margins = gammaln(tables.sum(-1) + 1).sum(-1) + gammaln(tables.sum(-2) + 1).sum(-1)
    return margins - gammaln(tables.sum((-2, -1)) + 1) - gammaln(tables + 1).sum((-2, -1))


# The statistics of contingency tables, at a cost that does not grow with the rows.


def statistics_of_tables(tables, sets):
    """By table and set, for any of the seven sets. The tables share their margins.

    The symbols are those of "From sums to statistics" in docs/internals/algorithm.md, with each
    sum over points gathered by cell.
    """
    cells = np.ascontiguousarray(np.moveaxis(tables, 0, -1), float)
    p, q = cells[..., 0].sum(axis=1), cells[..., 0].sum(axis=0)
    n = p.sum()
    sx, sy = (np.sign(np.subtract.outer(k, k)) for k in (np.arange(len(p)), np.arange(len(q))))
    a, b = sx @ p, sy @ q

    def between(left, right):
        return np.matmul(right, np.tensordot(left, cells, 1))

    def total(*factors):
        return np.einsum(",".join(["ijt"] * len(factors)) + "->t", *factors)

    def linear(weights, of=cells):
        return np.tensordot(weights, of, 2)

    def triples(sizes):
        return (sizes * (sizes - 1) * (sizes - 2)).sum()

    m, pairs = between(sx, sy), cells * (cells - 1)
    weighted = cells * m
    z = n * n + n - p @ p - q @ q + pairs.sum(axis=(0, 1))
    v = total(weighted, m) - z
    w = total(cells, between(a[:, None] * sx, sy * b))
    alpha = total(cells, between(a[:, None] * sx, sy * sy))
    beta = total(cells, between(sx * sx, b[:, None] * sy))
    s = total(cells, between(sx.T * p @ sx, sy.T * q @ sy)) - linear(np.outer(n - p, n - q))
    in_one_cell = total(pairs, cells - 2)
    g3 = n * (n - 1) * (n - 2) - triples(p) - triples(q)
    g4 = (n - 3) * g3 + linear(np.outer(p - 2, q - 2), pairs) - in_one_cell
    g3 = g3 + in_one_cell
    delta = (g3 - 3 * v) / 6
    paths_x = total(cells, weighted.sum(axis=1).T.dot(sx).T[:, None] * b[:, None])
    paths_y = total(cells, weighted.sum(axis=0).T.dot(sy).T[None] * a[:, None, None])
    cycle = np.einsum("ijt,kjt->ikt" if len(p) <= len(q) else "jit,jkt->ikt", m, cells)
    y = np.einsum("ikt,kit->t", cycle, cycle)

    t = {"B": (9 * (s + (n - 4) * v - 2 * (w + alpha + beta - z + delta)) - (n - 3) * g3) / 12}
    t["B"] -= g4 / 4
    t["D"] = 2 * t["B"] + 3 * (paths_x + beta + v - delta)
    t["E"] = 2 * t["B"] + 3 * (paths_y + alpha + v - delta)
    k = weighted.sum(axis=(0, 1))
    t["C"] = 2 * (t["D"] + t["E"]) - 4 * t["B"] + 1.5 * (k * k + y - 6 * v - 3 * z)
    t["F"] = t["D"] + t["E"] - t["B"] + 1.5 * (y - 2 * v - z)
    columns = [sum(c * t[base] for c, base in zip(s.row, BASE, strict=True) if c) for s in sets]
    return np.column_stack(columns) / (n * (n - 1) * (n - 2) * (n - 3))


def statistics_of_orders(orders, sets, x, y, unordered):
    """A row of `orders` pairs the j-th row of x with the ``row[j]``-th of y."""
    x, y = Margin.from_sizes(x), Margin.from_sizes(y)
    if not unordered:
        return statistics_of_permutations(orders, sets, 1, x, y)
    left, rights, going = x.sorted_ranks(), y.sorted_ranks()[orders], np.zeros(1, np.int32)
    each = (count_categories(left, right, unordered == 2, True, going) for right in rights.copy())
    return np.array([base for base, *_ in each]) @ weights_of(sets).T


def statistics_by_counter(tables, sets, unordered=0):
    """The same from the counter, on one pairing of the rows for each table."""
    count, height, width = tables.shape
    x, y = (tables[0].sum(axis=axis) for axis in (1, 0))
    classes = np.repeat(np.tile(np.arange(width), count * height), tables.ravel())
    orders = np.argsort(classes.reshape(count, -1), axis=1, kind="stable").argsort(axis=1)
    return statistics_of_orders(orders, sets, x, y, unordered)


def suits_tables(x, y):
    """Whether a table is cheaper to handle than the rows."""
    return len(x) * len(y) <= min(64, 1.5 * sum(x))


# Tails.


class Tail(NamedTuple):
    """Rising values of a score, ``log P(score >= value)``, and statistics that attain each."""

    values: np.ndarray
    logp: np.ndarray
    statistics: np.ndarray


def tail_of(scores, statistics, weights):
    order = np.argsort(scores)
    reaching = np.cumsum(weights[order][::-1])[::-1]
    (first,) = np.nonzero(np.diff(scores[order], prepend=-np.inf) > ROUNDING)
    return Tail(scores[order[first]], np.log(reaching[first]), statistics[order[first]])


def all_tables(x, y, most, rarest=-45 * DECADE):
    """The tables with these margins, or None if there are more than `most`.

    The cells are filled in turn, each hypergeometric given those before it. A branch is dropped
    when its log probability falls below `rarest`.
    """
    if len(x) * len(y) > 200:
        return None
    factorials = gammaln(np.arange(sum(x) + 1) + 1)

    def ways(n, k):
        return factorials[n] - factorials[k] - factorials[n - k]

    rows, columns = np.argsort(x), np.argsort(y)  # the largest classes take what is left
    tables, left, logs = np.zeros((1, len(x), len(y)), np.int16), np.array([y]), np.zeros(1)
    for row in rows[:-1]:
        wanted = np.full(len(tables), x[row])
        for place, column in enumerate(columns[:-1]):
            here, later = left[:, column], left[:, columns[place + 1 :]].sum(axis=1)
            least = np.maximum(wanted - later, 0)
            choices = np.minimum(wanted, here) - least + 1
            if choices.sum() > 10 * most:
                return None
            old = np.repeat(np.arange(len(tables)), choices)
            taken = np.arange(len(old)) - (np.cumsum(choices) - choices - least)[old]
            logs = (logs - ways(here + later, wanted))[old] + ways(here[old], taken)
            logs += ways(later[old], wanted[old] - taken)
            old, taken, logs = (each[logs > rarest] for each in (old, taken, logs))
            if len(old) > most:
                return None
            tables, left, wanted = tables[old], left[old], wanted[old] - taken
            tables[:, row, column] = taken
            left[:, column] -= taken
        tables[:, row, columns[-1]] = wanted
        left[:, columns[-1]] -= wanted
    tables[:, rows[-1]] = left
    return tables, logs


def enumerated(x, y, sets, most, unordered=0):
    """The statistics of all tables and their probabilities, or None if that costs too much."""
    few_cells = suits_tables(x, y) and not unordered
    if (found := all_tables(x, y, most if few_cells else most * 20 // max(sum(x), 20))) is None:
        return None
    tables, logs = found
    evaluate = (
        statistics_of_tables if few_cells else partial(statistics_by_counter, unordered=unordered)
    )
    parts = [evaluate(tables[k : k + 2000], sets) for k in range(0, len(tables), 2000)]
    return np.concatenate(parts), np.exp(logs)


class RowWalk:
    """A walk on the pairings of the rows, with a symmetric proposal."""

    chains, cost = 150, 1

    def __init__(self, x, y, sets, rng, unordered=0):
        self.n, self.rng = sum(x), rng
        self.statistics = partial(statistics_of_orders, sets=sets, x=x, y=y, unordered=unordered)
        # Rows of small classes are picked more often: they are few, and decide the tail.
        shares = (np.repeat(1 / np.array(side), side).cumsum() for side in (x, y))
        self.shares = [share / share[-1] for share in shares]

    def start(self, count):
        return self.rng.permuted(np.tile(np.arange(self.n, dtype=np.int32), (count, 1)), axis=1)

    def propose(self, orders, depth):
        """New states, and which of them are worth evaluating."""
        rng, n, count = self.rng, self.n, len(orders)
        each, tried, side = np.arange(count), orders.copy(), rng.integers(2)
        if rng.random() < 0.04:  # a mirror image, to pass between rising and falling relations
            return (n - 1 - tried if side else tried[:, ::-1]), each
        swaps = 1 + int(rng.random() * n / (2 * depth + 4))
        first = np.searchsorted(self.shares[side], rng.random((swaps, count)))
        # Distances are uniform on a log scale. Near the top of the law only short ones are kept.
        distance = n ** rng.uniform(0.3 if depth < n / 4 else 0, 1, first.shape)
        second = (first + rng.choice([-1, 1], first.shape) * distance.astype(int)) % n
        places = tried
        if side:
            places = np.empty_like(tried)
            places[each[:, None], tried] = np.arange(n)
        for i, j in zip(first, second, strict=True):
            places[each, i], places[each, j] = places[each, j], places[each, i]
        if side:
            tried[each[:, None], places] = np.arange(n)
        return tried, each


class TableWalk:
    """A walk on the contingency tables, with a proposal that is reversible under the null."""

    chains, cost = 1000, 0.45  # a step costs less than one on the rows, so it takes more

    def __init__(self, x, y, sets, rng, unordered=0):
        self.x, self.y, self.rng = x, y, rng
        self.statistics = partial(statistics_of_tables, sets=sets)
        if unordered:
            self.statistics = partial(statistics_by_counter, sets=sets, unordered=unordered)
        self.factorials = gammaln(np.arange(sum(x) + 1) + 1)

    def start(self, count):
        tables = np.zeros((count, len(self.x), len(self.y)), np.int64)
        left = np.tile(self.y, (count, 1))
        for row, size in enumerate(self.x):
            wanted = np.full(count, size)
            for column in range(len(self.y)):
                later = left[:, column + 1 :].sum(axis=1)
                taken = self.rng.hypergeometric(left[:, column], later, wanted)
                tables[:, row, column] = taken
                left[:, column] -= taken
                wanted -= taken
        return tables

    def propose(self, tables, depth):
        """Metropolis steps that shift counts around the corners of a rectangle of cells."""
        rng, (count, height, width) = self.rng, tables.shape
        tried, signs = tables.copy(), np.array([[1], [-1], [-1], [1]])
        flat, starts = tried.reshape(-1), np.arange(count) * height * width
        for _ in range(rng.integers(1, 3 + height * width // 6)):
            i, j = rng.integers(height, size=count), rng.integers(width, size=count)
            k = (i + rng.integers(1, height, count)) % height
            m = (j + rng.integers(1, width, count)) % width
            corners = starts + np.array(
                [i * width + j, i * width + m, k * width + j, k * width + m]
            )
            old = flat[corners]
            # The scale of a step depends on the rectangle's margins alone, which the step keeps.
            rows, columns = old[0] + old[1], old[0] + old[2]
            size = old.sum(axis=0) + 1.0
            spread = np.sqrt(rows * (size - 1 - rows) * columns * (size - 1 - columns) / size**3)
            step = ((1 + 2.5 * spread) ** rng.random(count) + 0.5).astype(int)
            new = old + signs * step * rng.choice([-1, 1], count)
            gain = (self.factorials[old] - self.factorials.take(new, mode="clip")).sum(axis=0)
            taken = (new.min(axis=0) >= 0) & (gain > -rng.exponential(size=count))
            flat[corners] = np.where(taken, new, old)
        return tried, np.flatnonzero((tried != tables).any(axis=(1, 2)))


class Effort(NamedTuple):
    """How much work goes into a tail."""

    states: int = 40_000
    """Pairings visited at each level of splitting, down to `careful` decades."""
    careful: float = 12
    later_states: int = 5_000
    decades: float = 30
    tables: int = 1_000_000
    """The most tables to enumerate."""


KEPT = 0.2  # the share of the states at one level that reach the next


def split(walk, score, effort):
    """The tail of ``score(statistics)``, by multilevel splitting.

    Chains walk among the states that reach the current level. All the states that they visit count
    towards the share that reaches the next level, and the next chains start from some of those.
    """
    rng, chains = walk.rng, walk.chains
    states = walk.start(effort.states)
    statistics = walk.statistics(states)
    scores, logp, found = score(statistics), 0.0, []
    while True:
        tail = tail_of(scores, statistics, np.full(len(scores), 1 / len(scores)))
        # The next level is a value higher than this one, unless the chains found none.
        last = max(np.count_nonzero(tail.logp >= math.log(KEPT)), min(len(tail.values), 2)) - 1
        done = last == 0 or logp < -effort.decades * DECADE
        values, logs, attaining = (each[: last + done] for each in tail)
        found.append((values, logp + logs, attaining))
        if done:
            return Tail(*map(np.concatenate, zip(*found, strict=True)))
        level, logp = tail.values[last] - ROUNDING, logp + tail.logp[last]

        # The states lie chain by chain, so evenly spaced ones keep each family at its due share.
        (reaching,) = np.nonzero(scores >= level)
        parents = reaching[
            ((np.arange(chains) + rng.random()) * len(reaching) / chains).astype(int)
        ]
        now = [states[parents], statistics[parents], scores[parents]]
        wanted = effort.states if logp > -effort.careful * DECADE else effort.later_states
        steps = max(round(wanted / walk.cost / chains), 10)
        visited = [np.empty((chains, steps, *each.shape[1:]), each.dtype) for each in now]
        for step in range(steps):
            tried, moved = walk.propose(now[0], -logp)
            if len(moved):
                reached = walk.statistics(tried[moved])
                new = tried[moved], reached, score(reached)
                kept = new[2] >= level
                for each, values in zip(now, new, strict=True):
                    each[moved[kept]] = values[kept]
            for record, each in zip(visited, now, strict=True):
                record[:, step] = each
        states, statistics, scores = (each.reshape(-1, *each.shape[2:]) for each in visited)


def first_column(statistics):
    return statistics[:, 0]


def true_tails(x, y, names, rng, effort, unordered=0):
    """By name, the tails of these sets; and how they were found.

    The name `COMBINED` comes after the default sets. Its score is the largest of their true depths.
    """
    singles = [name for name in names if name != COMBINED]
    everything = enumerated(x, y, [NAMED[name] for name in singles], effort.tables, unordered)

    def tail(names, score):
        if everything is None:
            walk = TableWalk if suits_tables(x, y) else RowWalk
            return split(walk(x, y, [NAMED[name] for name in names], rng, unordered), score, effort)
        statistics = everything[0][:, [singles.index(name) for name in names]]
        return tail_of(score(statistics), statistics, everything[1])

    def largest_depth(statistics):
        depths = []
        for name, column in zip(DEFAULT_SETS, statistics.T, strict=True):
            values, logp, _ = tails[name]
            depths.append(-logp.take(np.searchsorted(values, column - ROUNDING), mode="clip"))
        return np.max(depths, axis=0).round(9)

    tails = {name: tail([name], first_column) for name in singles}
    if COMBINED in names:
        tails[COMBINED] = tail(DEFAULT_SETS, largest_depth)
    return tails, "splitting" if everything is None else "enumeration"


def case_records(x, y, names, rng, effort, unordered=0):
    """For each name, attained values and their log tails, about one a decade from 1e-2 on."""
    tails, how = true_tails(x, y, names, rng, effort, unordered)
    for name, tail in tails.items():
        depths = DECADE * (np.arange(2, effort.decades) + rng.random())
        places = np.unique(np.searchsorted(-tail.logp, depths).clip(max=len(tail.logp) - 1))
        places = places[tail.logp[places] > -(effort.decades + 1) * DECADE]
        attained = tail.statistics[places] if name == COMBINED else tail.values[places]
        record = {"x": x, "y": y, "unordered": unordered, "set": name, "t": attained.tolist()}
        yield record | {"logp": tail.logp[places].round(4).tolist(), "how": how}


def corpus(seed, cases, effort, kinds=tuple(KINDS), combined=False):
    """The records of the cases with these numbers, which cycle through the kinds and the sets.

    With `combined`, each case of the set B also has the other default sets and their combination.
    """
    for case in cases:
        rng = np.random.default_rng([seed, case])
        lap, place = divmod(case, len(kinds))
        name = SEVEN[(lap + place) % len(SEVEN)]
        names = [*DEFAULT_SETS, COMBINED] if combined and name == "B" else [name]
        x, y, unordered = random_margins(kinds[place], rng)
        for record in case_records(x, y, names, rng, effort, unordered):
            yield {"seed": seed, "case": case, "kind": kinds[place], **record}
