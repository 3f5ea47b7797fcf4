# The jobs of .ci/run. They start in this order as cores come free, so the long ones come first.
JOBS := test cpp-address sanitized wheel lint headers downstream docs avx2 platforms

.PHONY: all $(JOBS)
all: $(JOBS)
sanitized wheel lint docs avx2: test

SHELL := bash
# The tools that a job starts are not part of this make.
unexport MAKEFLAGS
timed = @echo "== $@"; $(1) && echo "== $@ took $$SECONDS s"

# Each compiler builds the C++ tests once, with warnings as errors, and brings its own sanitizers.
cpp-address: export SANITIZE := address,undefined
cpp-address:
	$(call timed,CXX=clang++ scripts/test-cpp)
test:
	$(call timed,SANITIZE=thread CXX=g++ scripts/test)
lint:
	$(call timed,scripts/lint)
docs:
	$(call timed,scripts/build-docs)
platforms:
	$(call timed,scripts/check-platform libc++ --quick && scripts/check-platform windows --quick \
	  && scripts/check-platform arm --quick && scripts/check-platform arm-dot --quick && scripts/check-neon)
wheel: export CXX := g++
sanitized wheel headers downstream avx2:
	$(call timed,scripts/check-$@)
