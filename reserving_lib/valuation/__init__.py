"""Applies the judgement in a config to its data: the one source of every figure."""
