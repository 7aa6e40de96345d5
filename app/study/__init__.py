"""Study files: their text, the settings that change them, and the objects that they describe."""

from skerry.app.study.study import Study, load_study

__all__ = ["Study", "load_study"]
