from .cooccurrences import cooccurrence as cooccurrence
from .findings import Structure as Structure
from .findings import analyze as analyze
