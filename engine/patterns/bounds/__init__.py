"""Linear and integer programs over patterns: the proved bound, and the plans that reach it."""
