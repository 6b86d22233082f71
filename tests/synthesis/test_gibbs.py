import pytest

import texloom as tl


def test_gibbs_has_no_arrangement(grey):
    with pytest.raises(ValueError, match="'gibbs' copies nothing"):
        tl.arrange(grey, (64, 64), method="gibbs")
