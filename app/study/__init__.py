"""Study files: their text, the settings that change them, and the objects that they describe."""

from skerry.app.study.source import load_study
from skerry.app.study.study import Study

__all__ = ["Study", "load_study"]
