"""Random draws keyed by seed and site: Steele, Lea and Flood's SplitMix64."""

_WORD = 2**64


def _mix(state: int) -> int:
    z = (state + 0x9E3779B97F4A7C15) % _WORD
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % _WORD
    z = (z ^ z >> 27) * 0x94D049BB133111EB % _WORD
    return z ^ z >> 31


def bits(seed: int, site: int) -> int:
    return _mix(_mix(seed) + int(site))


def below(seed: int, site: int, count: int) -> int:
    return bits(seed, site) * int(count) >> 64
