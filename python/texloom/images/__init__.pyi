from .files.reader import imread as imread
from .files.reader import read_profile as read_profile
from .files.writer import imwrite as imwrite
