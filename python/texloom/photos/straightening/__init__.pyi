from .api import straighten as straighten
