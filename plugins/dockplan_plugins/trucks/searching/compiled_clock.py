"""The core's route clock, made callable from the searches' compiled loops."""

from dockplan import operations
from dockplan.jit import inlined

elapsed_s = inlined(operations.elapsed_s)
handling_begins_s = inlined(operations.handling_begins_s)
working_s = inlined(operations.working_s)
