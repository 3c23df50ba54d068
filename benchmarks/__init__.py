"""Measurements that rewrite their own tables in docs/."""
