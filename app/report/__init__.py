"""The report: one HTML file that works offline, and its figures for a notebook."""

from skerry.app.report.module import module_figure
from skerry.app.report.page import figures, write_report

__all__ = ["figures", "module_figure", "write_report"]
