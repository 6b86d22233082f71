from .lighting.api import even_lighting as even_lighting
from .straightening import straighten as straighten
