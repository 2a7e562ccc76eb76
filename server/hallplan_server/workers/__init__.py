"""Solves run in processes that can be killed, because CP-SAT can crash or overrun."""
