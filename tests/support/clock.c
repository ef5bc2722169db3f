/* An FMU for FMI 2 or 3 whose output y is gain * time, and which gets into the trouble that it is told to. */
#include <stdlib.h>
#include <stdbool.h>

/* The value references. Arrays take several places. */
enum { GAIN, TROUBLE, WHEN, Y, RATE, MODE, FLAG, COUNT, SETTINGS, WEIGHTS = 10, VECTOR = 13, MATRIX = 16, ALL = 20 };
enum { NONE, ENDS, DISCARDS, FAILS, DISCARDS_ONCE };
enum { OK, DISCARD = 2, ERROR };

typedef struct { double value[ALL], time; bool ended, discarded; } Clock;
static int made, alive;

static void *make(void) {
    if (alive || (ONCE == 1 && made)) return NULL;
    Clock *c = calloc(1, sizeof(Clock));
    *c = (Clock){.value = {[GAIN] = 1, [WHEN] = 0.11, [MODE] = 1, [WEIGHTS] = 1, 2, 3}};
    if (ONCE == 2) c->value[Y] = made; /* state that is left over from earlier instances */
    made++, alive++;
    return c;
}

static bool is_due(Clock *c, int trouble, double time) {
    return c->value[TROUBLE] == trouble && time >= c->value[WHEN];
}

static int step(Clock *c, double from, double size) {
    double to = from + size;
    if (is_due(c, FAILS, to)) return ERROR;
    c->ended = is_due(c, ENDS, to);
    bool discards = is_due(c, DISCARDS, to) || (is_due(c, DISCARDS_ONCE, to) && !c->discarded);
    c->discarded |= discards;
    c->time = c->ended || discards ? c->value[WHEN] : to;
    c->value[Y] += c->value[GAIN] * (c->time - from);
    return discards ? DISCARD : OK;
}

static int derivative(Clock *c, double *rate) {
    if (is_due(c, FAILS, c->time)) return ERROR;
    if (is_due(c, DISCARDS, c->time)) return DISCARD;
    if (is_due(c, DISCARDS_ONCE, c->time) && !c->discarded) return c->discarded = true, DISCARD;
    *rate = c->value[GAIN];
    return OK;
}

static double get(Clock *c, unsigned place) {
    double *value = c->value;
    if (place == SETTINGS) return 100 * value[COUNT] + 10 * value[MODE] + value[FLAG];
    if (place >= MATRIX) return value[Y] * (place - MATRIX + 1);
    return place >= VECTOR ? value[Y] * value[place - VECTOR + WEIGHTS] : value[place];
}

static unsigned size(unsigned place) { return place == MATRIX ? 4 : place >= WEIGHTS ? 3 : 1; }

#define EACH for (size_t i = 0; i < count; i++) for (unsigned k = 0; k < size(places[i]); k++)
#define ACCESS(getter, setter, type) \
    int getter(Clock *c, unsigned *places, size_t count, type *v) { EACH *v++ = get(c, places[i] + k); return OK; } \
    int setter(Clock *c, unsigned *places, size_t count, type *v) { EACH c->value[places[i] + k] = *v++; return OK; }

#if FMI == 2
#define NAMED(name) fmi2##name
typedef struct { int again, ends, nominals, states, has_next; double next; } Events;
ACCESS(fmi2GetReal, fmi2SetReal, double)
ACCESS(fmi2GetInteger, fmi2SetInteger, int)
ACCESS(fmi2GetBoolean, fmi2SetBoolean, int)
void *fmi2Instantiate() { return make(); }
int fmi2DoStep(Clock *c, double from, double size) { int status = step(c, from, size); return c->ended ? DISCARD : status; }
int fmi2GetBooleanStatus(Clock *c, int kind, int *value) { *value = c->ended; return OK; }
int fmi2GetRealStatus(Clock *c, int kind, double *value) { *value = c->time; return OK; }
int fmi2GetDerivatives(Clock *c, double *rate) { return derivative(c, rate); }
int fmi2NewDiscreteStates(Clock *c, Events *e) {
    *e = (Events){.ends = is_due(c, ENDS, c->time), .has_next = c->value[TROUBLE] == ENDS, .next = c->value[WHEN]};
    return OK;
}
#else
#define NAMED(name) fmi3##name
ACCESS(fmi3GetFloat64, fmi3SetFloat64, double)
ACCESS(fmi3GetInt8, fmi3SetInt8, signed char)
ACCESS(fmi3GetInt64, fmi3SetInt64, long long)
ACCESS(fmi3GetBoolean, fmi3SetBoolean, bool)
void *fmi3InstantiateCoSimulation() { return make(); }
void *fmi3InstantiateModelExchange() { return make(); }
int fmi3DoStep(Clock *c, double from, double size, bool final, bool *event, bool *ends, bool *early, double *reached) {
    int status = step(c, from, size);
    *ends = c->ended, *reached = c->time;
    return status;
}
int fmi3GetContinuousStateDerivatives(Clock *c, double *rate) { return derivative(c, rate); }
int fmi3UpdateDiscreteStates(Clock *c, bool *again, bool *ends, bool *nominals, bool *states, bool *has_next, double *next) {
    *ends = is_due(c, ENDS, c->time), *has_next = c->value[TROUBLE] == ENDS, *next = c->value[WHEN];
    return OK;
}
#endif

void NAMED(FreeInstance)(Clock *c) { free(c), alive--; }
int NAMED(SetTime)(Clock *c, double time) { c->time = time; return OK; }
int NAMED(GetContinuousStates)(Clock *c, double *y) { *y = c->value[Y]; return OK; }
int NAMED(SetContinuousStates)(Clock *c, double *y) { c->value[Y] = *y; return OK; }
int NAMED(GetNominalsOfContinuousStates)(Clock *c, double *nominal) { *nominal = 1; return OK; }
