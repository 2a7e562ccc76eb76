"""The way between the contract's messages and the solver's plain data, with every check of a request."""
