"""The paper's section 1: adaptive stratified sampling of any function, blind to finance."""
