# The environment of bench/peers/run.py, which asks for it by itself.

# klimits is built for few platforms, and the benchmark can do without it.
build/peers-venv/ready: bench/peers/requirements.txt
	$(call make_venv,$<)
	-@$(@D)/bin/pip install --quiet --disable-pip-version-check klimits==1.1.3
