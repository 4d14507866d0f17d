import sys

from core.released.finder import MovedNames

sys.meta_path.insert(0, MovedNames())
