/*
 * The functions of FMI 2.0, for a unit that has no states: its outputs follow its inputs at once.
 * It declares the standard's types itself, so it needs none of the standard's headers.
 */
#include <stdlib.h>
#include <string.h>

#if defined(FMI2_FUNCTION_PREFIX)
#define JOINED(a, b) a##b
#define EXPANDED(a, b) JOINED(a, b)
#define FMI(name) EXPANDED(FMI2_FUNCTION_PREFIX, fmi2##name)
#else
#define FMI(name) fmi2##name
#endif
#if defined(_WIN32)
#define API __declspec(dllexport)
#else
#define API __attribute__((visibility("default")))
#endif

enum { INPUTS = surrogate_inputs, OUTPUTS = surrogate_outputs };
typedef enum { STATUS_OK, STATUS_WARNING, STATUS_DISCARD, STATUS_ERROR } Status;
typedef unsigned int Reference;
typedef void (*Logger)(void *environment, const char *name, Status status, const char *category, const char *message, ...);

typedef struct {
  Logger logger;
  void *(*allocate)(size_t, size_t);
  void (*release)(void *);
  void (*step_finished)(void *, Status);
  void *environment;
} Callbacks;

typedef struct {
  int needs_new_states, terminates, have_nominals_changed, have_states_changed, has_next_time;
  double next_time;
} EventInfo;

typedef struct {
  Logger logger;
  void *environment;
  /* How many of the values are up to date: the inputs, then the means, and then the sds. */
  Reference known;
  int has_warned;
  double values[INPUTS + 2 * OUTPUTS];
  double work[surrogate_work];
  char name[];
} Unit;

static Status report(Unit *unit, Status status, const char *message, const char *name) {
  const char *category = status == STATUS_ERROR ? "logStatusError" : "logStatusWarning";
  if (unit->logger) unit->logger(unit->environment, unit->name, status, category, message, name);
  return status;
}

static Status set(Unit *unit, Reference reference, double value) {
  if (reference >= INPUTS) return report(unit, STATUS_ERROR, "only an input can be set", "");
  if (unit->values[reference] != value) unit->known = INPUTS;
  unit->values[reference] = value;
  return STATUS_OK;
}

static int is_within(const Unit *unit, Reference input) {
  const double value = unit->values[input], margin = 1e-9 * (highs[input] - lows[input]);
  return value >= lows[input] - margin && value <= highs[input] + margin;
}

/* Brings the value with this reference up to date. The sds are worked out only if they are read. */
static Status update(Unit *unit, Reference reference) {
  double *mean = unit->values + INPUTS;
  int has_sd = reference >= INPUTS + OUTPUTS;
  if (reference >= INPUTS + 2 * OUTPUTS) return report(unit, STATUS_ERROR, "no variable has this value reference", "");
  if (reference < unit->known) return STATUS_OK;
  surrogate_predict_with(unit->values, mean, has_sd ? mean + OUTPUTS : NULL, unit->work);
  if (isnan(mean[0])) {
    Reference input = 0;
    while (input + 1 < INPUTS && is_within(unit, input)) input++;
    return report(unit, STATUS_ERROR, "an input such as %s is not finite, is no level, or is not positive on a log scale", names[input]);
  }
  unit->known = has_sd ? INPUTS + 2 * OUTPUTS : INPUTS + OUTPUTS;
  for (Reference input = 0; input < INPUTS && !unit->has_warned; input++) {
    unit->has_warned = !is_within(unit, input);
    if (unit->has_warned) report(unit, STATUS_WARNING, "extrapolating: %s is outside its range", names[input]);
  }
  return STATUS_OK;
}

static Status unless_any(Unit *unit, size_t count) {
  return count ? report(unit, STATUS_ERROR, "the unit has no variables of this kind", "") : STATUS_OK;
}

static Status unsupported(Unit *unit) {
  return report(unit, STATUS_ERROR, "the unit does not support this function", "");
}

#if defined(__GNUC__)
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wunused-parameter"
#elif defined(_MSC_VER)
#pragma warning(disable : 4100)
#endif

API const char *FMI(GetTypesPlatform)(void) { return "default"; }
API const char *FMI(GetVersion)(void) { return "2.0"; }

API Status FMI(Reset)(Unit *unit) {
  memcpy(unit->values, starts, sizeof starts);
  unit->known = INPUTS;
  unit->has_warned = 0;
  return STATUS_OK;
}

API Unit *FMI(Instantiate)(const char *name, int type, const char *guid, const char *resources, const Callbacks *callbacks,
                           int is_visible, int is_logging) {
  Unit *unit = name && guid && callbacks ? calloc(1, sizeof(Unit) + strlen(name) + 1) : NULL;
  if (!unit) return NULL;
  unit->logger = callbacks->logger;
  unit->environment = callbacks->environment;
  memcpy(unit->name, name, strlen(name));
  if (strcmp(guid, GUID) != 0) {
    report(unit, STATUS_ERROR, "the GUID is not this unit's, so the description belongs to another model", "");
    free(unit);
    return NULL;
  }
  FMI(Reset)(unit);
  return unit;
}

API void FMI(FreeInstance)(Unit *unit) { free(unit); }

API Status FMI(GetReal)(Unit *unit, const Reference *references, size_t count, double *values) {
  Reference last = 0;
  for (size_t i = 0; i < count; i++) last = references[i] > last ? references[i] : last;
  if (update(unit, last) != STATUS_OK) return STATUS_ERROR;
  for (size_t i = 0; i < count; i++) values[i] = unit->values[references[i]];
  return STATUS_OK;
}

API Status FMI(GetInteger)(Unit *unit, const Reference *references, size_t count, int *values) {
  for (size_t i = 0; i < count; i++) {
    if (references[i] >= INPUTS) return unless_any(unit, 1);
    values[i] = (int)unit->values[references[i]];
  }
  return STATUS_OK;
}

API Status FMI(SetReal)(Unit *unit, const Reference *references, size_t count, const double *values) {
  for (size_t i = 0; i < count; i++) {
    if (set(unit, references[i], values[i]) != STATUS_OK) return STATUS_ERROR;
  }
  return STATUS_OK;
}

API Status FMI(SetInteger)(Unit *unit, const Reference *references, size_t count, const int *values) {
  for (size_t i = 0; i < count; i++) {
    if (set(unit, references[i], values[i]) != STATUS_OK) return STATUS_ERROR;
  }
  return STATUS_OK;
}

/* The inputs are all the state that there is. */
API Status FMI(GetFMUstate)(Unit *unit, void **state) {
  if (!*state) *state = malloc(sizeof starts);
  if (!*state) return report(unit, STATUS_ERROR, "there is no memory for the state", "");
  memcpy(*state, unit->values, sizeof starts);
  return STATUS_OK;
}

API Status FMI(SetFMUstate)(Unit *unit, void *state) {
  memcpy(unit->values, state, sizeof starts);
  unit->known = INPUTS;
  return STATUS_OK;
}

API Status FMI(FreeFMUstate)(Unit *unit, void **state) {
  free(*state);
  *state = NULL;
  return STATUS_OK;
}

API Status FMI(NewDiscreteStates)(Unit *unit, EventInfo *events) {
  memset(events, 0, sizeof *events);
  return STATUS_OK;
}

API Status FMI(CompletedIntegratorStep)(Unit *unit, int is_final, int *has_event, int *terminates) {
  *has_event = *terminates = 0;
  return STATUS_OK;
}

/* Time means nothing to the unit. */
API Status FMI(SetDebugLogging)(Unit *unit, int is_on, size_t count, const char *const *categories) { return STATUS_OK; }
API Status FMI(SetupExperiment)(Unit *unit, int has_tolerance, double tolerance, double start, int has_stop, double stop) { return STATUS_OK; }
API Status FMI(EnterInitializationMode)(Unit *unit) { return STATUS_OK; }
API Status FMI(ExitInitializationMode)(Unit *unit) { return STATUS_OK; }
API Status FMI(EnterEventMode)(Unit *unit) { return STATUS_OK; }
API Status FMI(EnterContinuousTimeMode)(Unit *unit) { return STATUS_OK; }
API Status FMI(SetTime)(Unit *unit, double time) { return STATUS_OK; }
API Status FMI(DoStep)(Unit *unit, double time, double step, int is_final) { return STATUS_OK; }
API Status FMI(Terminate)(Unit *unit) { return STATUS_OK; }

API Status FMI(GetBoolean)(Unit *unit, const Reference *references, size_t count, int *values) { return unless_any(unit, count); }
API Status FMI(SetBoolean)(Unit *unit, const Reference *references, size_t count, const int *values) { return unless_any(unit, count); }
API Status FMI(GetString)(Unit *unit, const Reference *references, size_t count, const char **values) { return unless_any(unit, count); }
API Status FMI(SetString)(Unit *unit, const Reference *references, size_t count, const char *const *values) { return unless_any(unit, count); }
API Status FMI(SetContinuousStates)(Unit *unit, const double *states, size_t count) { return unless_any(unit, count); }
API Status FMI(GetContinuousStates)(Unit *unit, double *states, size_t count) { return unless_any(unit, count); }
API Status FMI(GetNominalsOfContinuousStates)(Unit *unit, double *nominals, size_t count) { return unless_any(unit, count); }
API Status FMI(GetDerivatives)(Unit *unit, double *derivatives, size_t count) { return unless_any(unit, count); }
API Status FMI(GetEventIndicators)(Unit *unit, double *indicators, size_t count) { return unless_any(unit, count); }

/* The standard asks for these even where the description declines them. */
API Status FMI(SerializedFMUstateSize)(Unit *unit, void *state, size_t *size) { return unsupported(unit); }
API Status FMI(SerializeFMUstate)(Unit *unit, void *state, char *bytes, size_t size) { return unsupported(unit); }
API Status FMI(DeSerializeFMUstate)(Unit *unit, const char *bytes, size_t size, void **state) { return unsupported(unit); }
API Status FMI(GetDirectionalDerivative)(Unit *unit, const Reference *unknowns, size_t unknown_count, const Reference *knowns,
                                         size_t known_count, const double *seeds, double *results) { return unsupported(unit); }
API Status FMI(SetRealInputDerivatives)(Unit *unit, const Reference *references, size_t count, const int *orders,
                                        const double *values) { return unsupported(unit); }
API Status FMI(GetRealOutputDerivatives)(Unit *unit, const Reference *references, size_t count, const int *orders,
                                         double *values) { return unsupported(unit); }
API Status FMI(CancelStep)(Unit *unit) { return unsupported(unit); }
API Status FMI(GetStatus)(Unit *unit, int kind, Status *value) { return STATUS_DISCARD; }
API Status FMI(GetRealStatus)(Unit *unit, int kind, double *value) { return STATUS_DISCARD; }
API Status FMI(GetIntegerStatus)(Unit *unit, int kind, int *value) { return STATUS_DISCARD; }
API Status FMI(GetBooleanStatus)(Unit *unit, int kind, int *value) { return STATUS_DISCARD; }
API Status FMI(GetStringStatus)(Unit *unit, int kind, const char **value) { return STATUS_DISCARD; }

#if defined(__GNUC__)
#pragma GCC diagnostic pop
#endif
