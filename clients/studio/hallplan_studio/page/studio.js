// Built from clients/web by `make web`. Do not edit.
