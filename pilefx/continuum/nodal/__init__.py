"""Runs whose supports and loads are given node by node, as a keyword deck gives them."""
