# Dagster's settings. samcge copies this file into a workspace once, as .samcge/dagster/dagster.yaml.
telemetry:
  enabled: false
python_logs:
  python_log_level: INFO
nux:
  enabled: false
# The steps report through the event log. Capturing standard output as well would start a process for each.
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
