"""Settings for the processes that are shearcal's own. A caller's process is left as it is."""

# Our matrices are small, so threads of the linear algebra libraries would only take a core from another job.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

# The number of new objects after which Python collects garbage. At its default of 700, a twentieth of a run goes
# to searching the objects of the imported libraries.
GARBAGE_THRESHOLD = 100_000
