"""``python -m tonelock_app`` is the ``tonelock`` command."""

from tonelock_app.main import main

main()
