"""Checking a trace from its problem and its records alone. See docs/audit.md.

No code here is shared with the simplex, its model or replay, so no mistake can vouch for itself.
"""

from multipro_traces.audit.auditor import audit
from multipro_traces.audit.foreign import LogReport, audit_log
from multipro_traces.audit.report import Failure, Report

__all__ = ["Failure", "LogReport", "Report", "audit", "audit_log"]
