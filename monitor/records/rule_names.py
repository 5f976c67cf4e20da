"""The names of the built-in alert rules, which the configuration must know before the rules are made."""

SWARM = "swarm"
STRAIN_LEVELS = ("strain-1", "strain-2", "strain-3")
SLOW_SLIP = "slow-slip"
REGIME_CHANGE = "regime-change"
STALE_FEED = "stale-feed"

BUILT_IN_NAMES = (SWARM, *STRAIN_LEVELS, SLOW_SLIP, REGIME_CHANGE, STALE_FEED)
