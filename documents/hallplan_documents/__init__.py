"""Tables, CAD files, drawings and the report. It knows the contract's messages, and no solver and no network."""
