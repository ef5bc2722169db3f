/* One corner of a car driving over a bump, as an FMI 2.0 co-simulation unit. */
#include <math.h>
#include <stdlib.h>

#include "fmi2Functions.h"

enum { STIFFNESS, DAMPING, SPEED, ACCELERATION, TRAVEL, COUNT }; /* as in modelDescription.xml */

typedef struct {
    double value[COUNT], body, wheel, body_speed, wheel_speed;
} Car;

static const double BODY_MASS = 300, WHEEL_MASS = 40, TYRE_STIFFNESS = 2e5, BUMP_HEIGHT = 0.06, BUMP_LENGTH = 3;

static double road(double distance) {
    return distance < BUMP_LENGTH ? BUMP_HEIGHT * pow(sin(M_PI * distance / BUMP_LENGTH), 2) : 0;
}

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real interval, fmi2Boolean final) {
    Car *car = c;
    int steps = (int)ceil(interval / 1e-4);
    double dt = interval / steps;
    for (int i = 0; i < steps; i++) {
        double strut = car->value[STIFFNESS] * (car->wheel - car->body) +
                       car->value[DAMPING] * (car->wheel_speed - car->body_speed);
        double tyre = TYRE_STIFFNESS * (road(car->value[SPEED] * (time + i * dt)) - car->wheel);
        car->value[ACCELERATION] = strut / BODY_MASS;
        car->body += dt * (car->body_speed += dt * strut / BODY_MASS);
        car->wheel += dt * (car->wheel_speed += dt * (tyre - strut) / WHEEL_MASS);
    }
    car->value[TRAVEL] = car->wheel - car->body;
    return fmi2OK;
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible, fmi2Boolean logging) {
    Car *car = malloc(sizeof(Car));
    if (car) *car = (Car){.value = {[STIFFNESS] = 2e4, [DAMPING] = 1500, [SPEED] = 8}};
    return car;
}

fmi2Status fmi2GetReal(fmi2Component c, const fmi2ValueReference references[], size_t count, fmi2Real values[]) {
    for (size_t i = 0; i < count; i++) values[i] = ((Car *)c)->value[references[i]];
    return fmi2OK;
}

fmi2Status fmi2SetReal(fmi2Component c, const fmi2ValueReference references[], size_t count, const fmi2Real values[]) {
    for (size_t i = 0; i < count; i++) ((Car *)c)->value[references[i]] = values[i];
    return fmi2OK;
}

void fmi2FreeInstance(fmi2Component c) { free(c); }
const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }
fmi2Status fmi2EnterInitializationMode(fmi2Component c) { return fmi2OK; }
fmi2Status fmi2ExitInitializationMode(fmi2Component c) { return fmi2OK; }
fmi2Status fmi2Terminate(fmi2Component c) { return fmi2OK; }
fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance, fmi2Real start,
                               fmi2Boolean has_stop, fmi2Real stop) {
    return fmi2OK;
}
