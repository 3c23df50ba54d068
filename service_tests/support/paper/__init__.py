"""The paper's experiments, which both the tests and `make paper` run."""
