# Every target sets up what it needs: see scripts/with-qgis.
RUN := scripts/with-qgis
DEMO ?= demo-output
TESTS ?= tests

.PHONY: help demo qgis test test-windows lint zip bench screenshot reference models translation clean

help:  ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 14

demo:  ## Simulate a campaign, run it through QGIS, and leave a project, a map and reports
	QT_QPA_PLATFORM=offscreen $(RUN) python scripts/demo.py "$(DEMO)"

qgis:  ## Open the QGIS desktop with the plugin and the demo
	test -f "$(DEMO)/demo.qgz" || $(MAKE) demo
	$(RUN) python scripts/desktop.py "$(DEMO)/demo.qgz"

test:  ## Run the tests in real QGIS
	$(RUN) python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile \
		--max-worker-restart 0 $(TESTS)

test-windows:  ## Run those that need no GDAL on Windows' own Python, under Wine
	SAR_GEOLOC_WITHOUT_GDAL=1 OPENBLAS_NUM_THREADS=1 scripts/with-wine -m pytest \
		--numprocesses 2 --dist loadfile --max-worker-restart 0 $(TESTS)

lint:  ## Check style everywhere, types in the source, and the zip's code with Bandit
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy -m sar_geoloc -p sar_geoloc.core -p sar_geoloc.sar_geoloc_plugin -p sar_geoloc.ui
	$(RUN) mypy --no-namespace-packages scripts benchmarks
	$(RUN) bandit --quiet --recursive __init__.py core sar_geoloc_plugin ui

zip:  ## Write the plugin to dist/
	python3 scripts/build_zip.py

bench:  ## Install the peers, and print speed ratios against them
	scripts/with-peers $(RUN) python benchmarks/run.py $(ONLY)

screenshot:  ## Redraw the manual's pictures
	$(RUN) python scripts/geometry_sketch.py
	$(RUN) python scripts/screenshot.py $(ONLY)

reference:  ## Rewrite the algorithm and Python references from the code
	QT_QPA_PLATFORM=offscreen $(RUN) python scripts/build_reference.py
	$(RUN) python scripts/build_python_reference.py

models:  ## Rewrite the Processing models; use the oldest QGIS served
	QT_QPA_PLATFORM=offscreen $(RUN) python scripts/build_models.py

translation:  ## Write or update the file for Qt Linguist: make translation TO=de
	QT_QPA_PLATFORM=offscreen $(RUN) python scripts/build_translation.py $(TO)

clean:  ## Remove what the other targets wrote here
	rm -rf build dist demo-output *.egg-info .mypy_cache .ruff_cache
