from .affine import AffineModel as AffineModel
from .affine import fit_affine as fit_affine
from .cliques import partition_cliques as partition_cliques
from .structure import Structure as Structure
from .structure import analyze as analyze
from .structure import cooccurrence as cooccurrence
