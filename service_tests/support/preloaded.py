"""What `forks` loads once, so that no server or worker has to."""

import gc

import app.api.server
import app.jobs.worker
import app.runs.warm_up

app.runs.warm_up.warm_up(every_model=True)
gc.freeze()
