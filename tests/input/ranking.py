def dense_ranks(column):
    """The rank of each row among the distinct keys, or None where the value is missing."""
    keys = column.keys.tolist()
    if column.missing is not None:
        keys = [None if gap else key for key, gap in zip(keys, column.missing, strict=True)]
    levels = sorted(set(keys) - {None})
    return [None if key is None else levels.index(key) for key in keys]
