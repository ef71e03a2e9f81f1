"""The typed results of an assessment, which every command, report and alert reads."""
