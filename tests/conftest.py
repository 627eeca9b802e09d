from pilefx.parallel import use_one_thread

# As the command does.
use_one_thread()
