from .rendering import render as render
from .rendering import report_audit as report_audit
