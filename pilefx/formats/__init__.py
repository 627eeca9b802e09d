"""Readers. Each gives a `Model`, or a part of one."""
