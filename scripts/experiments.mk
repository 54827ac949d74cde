# The experiments of Barrera et al. The top Makefile includes this file, and defines BIN and
# READY_EXPERIMENTS. docs/batches.md describes the variables.
#
# make only names the runs. `reliopt batch` knows which of them are done, so the targets share
# one batch folder and nothing is run twice.

SCALE = laptop
ifeq ($(SCALE),laptop)
  INSTANCES = 10
  TIME_LIMIT = 30
else ifeq ($(SCALE),full)
  INSTANCES = 100
  TIME_LIMIT = 10800
else
  $(error SCALE must be laptop or full, not $(SCALE))
endif
SIZES = 50 100
ALPHAS = 0.8 0.6
METHODS = without-cuts envelope improved scip dp
CUT_INSTANCES = 5
CUT_SIZES = 50
CUT_TIME_LIMIT = 10
OUT = results/$(SCALE)
FORMAT = png
JOBS = 1
SLURM =
PARTITION =
ACCOUNT =
WALL_TIME =
MEMORY =
CONCURRENCY =
BATCH_FLAGS =

RELIOPT = "$(BIN)/reliopt"
LARGE = $(lastword $(SIZES))
SMALL = $(filter-out $(LARGE),$(SIZES))

# $(call option,NAME,VALUE) is --NAME=VALUE, or nothing for an empty value.
option = $(if $(2),--$(1)='$(2)')
ifeq ($(filter-out 0,$(SLURM)),)
  WHERE = --jobs $(JOBS)
else
  WHERE = --slurm $(call option,partition,$(PARTITION)) $(call option,account,$(ACCOUNT)) \
    $(call option,time,$(WALL_TIME)) $(call option,memory,$(MEMORY)) \
    $(call option,concurrency,$(CONCURRENCY))
endif

# $(call instances,SIZES,ALPHAS,COUNT) are the files of seeds 1 to COUNT of each setting.
instances = $(foreach size,$(1),$(foreach alpha,$(2),$(foreach seed,$(shell seq $(3)),\
  $(OUT)/instances/m$(size)-a$(alpha)-s$(seed).json)))

# $(call batch,FOLDER,SECONDS) starts the runs of a rule's instances. A failed run is reported,
# and does not hold back the figures of the others.
batch = $(RELIOPT) batch $(filter %.json,$^) --out $(OUT)/$(1) --time-limit $(2) \
  --allow-failures $(WHERE) $(BATCH_FLAGS)

# $(call report,FOLDER,DESTINATION) waits for Slurm, if it has any of the runs, and reports.
report = $(RELIOPT) batch --status --wait --out $(OUT)/$(1) && echo && \
  $(RELIOPT) report $(OUT)/$(1) --out $(2) --format $(FORMAT) --large-edges $(LARGE)

# Runs are timed, and one batch at a time may work in a folder. JOBS is the way to use more cores.
.NOTPARALLEL:
.PHONY: figures full figure1 figure2 figure3 figure4 figure5 figure6 cut-families \
  runs-relaxed runs-small runs-large runs-hardest

##
## The paper's experiments, into results/laptop (10 instances a setting, 30 s a run):
figures: figure1 figure3 runs-relaxed runs-small runs-large ## All six figures and the summary table
	@$(call report,batch,$(OUT))

figure1: $(READY_EXPERIMENTS) ## The three concave envelopes
figure2: runs-relaxed ## The relaxation's objective against the true reliability
figure3: $(READY_EXPERIMENTS) ## The lower-corner planes
figure4: runs-small ## Performance profiles at 50 edges
figure5: runs-large ## Performance profiles at 100 edges
figure6: runs-hardest ## Gaps and nodes of the unsolved runs at 100 edges and alpha 0.6

full: ## All figures by the full protocol (100 instances, 3 hours), into results/full
	$(MAKE) figures SCALE=full

cut-families: $(call instances,$(CUT_SIZES),$(ALPHAS),$(CUT_INSTANCES)) ## What each cut family and switch contributes to `improved`
	@$(call batch,cut-families,$(CUT_TIME_LIMIT)) --method dp --method improved
	@$(call batch,cut-families,$(CUT_TIME_LIMIT)) --method improved --all-twins
	@$(call batch,cut-families,$(CUT_TIME_LIMIT)) --method improved --bounds-from-x
	@families=$$("$(BIN)/python" -c 'from reliopt.methods.branch_and_cut.families import CUT_FAMILIES; print(*CUT_FAMILIES)') && \
	for family in $$families; do \
	  $(call batch,cut-families,$(CUT_TIME_LIMIT)) --method improved --disable-cut $$family || exit; \
	done
	@$(call report,cut-families,$(OUT)/cut-families/report)

## Scale: INSTANCES=10 TIME_LIMIT=30 SIZES="50 100" ALPHAS="0.8 0.6" JOBS=1 OUT=results/laptop
## Cluster: SLURM=1 PARTITION= ACCOUNT= WALL_TIME= MEMORY= CONCURRENCY= (more in docs/batches.md)

figure1 figure3:
	@mkdir -p $(OUT)
	"$(BIN)/python" scripts/draw_envelopes.py $(@:figure%=%) $(OUT)/$@.$(FORMAT)

figure2 figure4 figure5 figure6:
	@$(call report,batch,$(OUT))

runs-relaxed: $(call instances,$(SIZES),$(ALPHAS),$(INSTANCES))
	@$(call batch,batch,$(TIME_LIMIT)) --relaxation --method without-cuts --method envelope --method dp

runs-small: $(call instances,$(SMALL),$(ALPHAS),$(INSTANCES))
runs-large: $(call instances,$(LARGE),$(ALPHAS),$(INSTANCES))
runs-small runs-large:
	@$(if $^,$(call batch,batch,$(TIME_LIMIT)) $(METHODS:%=--method %))

runs-hardest: $(call instances,$(LARGE),$(lastword $(ALPHAS)),$(INSTANCES))
	@$(call batch,batch,$(TIME_LIMIT)) $(addprefix --method ,$(filter improved scip dp,$(METHODS)))

# The stem 50-a0.6-s1 gives the options --edges 50 --alpha 0.6 --seed 1.
$(OUT)/instances/m%.json: | $(READY_EXPERIMENTS)
	@mkdir -p $(@D)
	@$(RELIOPT) generate --edges $(subst -a, --alpha ,$(firstword $(subst -s, ,$*))) \
	  --seed $(lastword $(subst -s, ,$*)) -o $@
