"""The families of cuts, by the names that `stats.cuts` and `--disable-cut` give them."""

LAZY_FAMILIES = ("benders-upper", "benders-lower", "benders-inner")
USER_FAMILIES = ("tangent", "fixed-edge", "corner", "parallel", "omega", "product")
CUT_FAMILIES = LAZY_FAMILIES + USER_FAMILIES
