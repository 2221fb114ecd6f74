/* T = a W^b as an FMI 2.0 co-simulation unit, with no dependency on the standard's headers. */

#include <math.h>
#include <stdlib.h>

enum { OK = 0, ERROR = 3 };

/* The value references of modelDescription.xml. */
enum { OMEGA, TORQUE, A, B, COUNT };

/* A place for a test to put a fault. */
#ifndef BEFORE_STEP
#define BEFORE_STEP
#endif

int fmi2DoStep(double *v, double time, double step, int final) {
    BEFORE_STEP;
    v[TORQUE] = v[A] * pow(fmax(v[OMEGA], 0), v[B]);
    return OK;
}

int fmi2Reset(double *v) {
    v[OMEGA] = v[TORQUE] = 0;
    v[A] = 1.1e-3;
    v[B] = 2;
    return OK;
}

void *fmi2Instantiate(const char *name, int type, const char *guid, const char *resources,
                      const void *callbacks, int visible, int logging) {
    double *v = calloc(COUNT, sizeof *v);
    if (v) fmi2Reset(v);
    return v;
}

void fmi2FreeInstance(double *v) { free(v); }

int fmi2SetReal(double *v, const unsigned *references, size_t count, const double *values) {
    for (size_t i = 0; i < count; i++) {
        if (references[i] >= COUNT) return ERROR;
        v[references[i]] = values[i];
    }
    return OK;
}

int fmi2GetReal(double *v, const unsigned *references, size_t count, double *values) {
    for (size_t i = 0; i < count; i++) {
        if (references[i] >= COUNT) return ERROR;
        values[i] = v[references[i]];
    }
    return OK;
}

const char *fmi2GetVersion(void) { return "2.0"; }
const char *fmi2GetTypesPlatform(void) { return "default"; }

/* The standard wants every function to exist. These ignore their arguments. */
#define NOTHING_TO_DO(name) int fmi2##name() { return OK; }
#define NOT_OFFERED(name) int fmi2##name() { return ERROR; }

NOTHING_TO_DO(SetDebugLogging)
NOTHING_TO_DO(SetupExperiment)
NOTHING_TO_DO(EnterInitializationMode)
NOTHING_TO_DO(ExitInitializationMode)
NOTHING_TO_DO(Terminate)
NOT_OFFERED(GetInteger)
NOT_OFFERED(SetInteger)
NOT_OFFERED(GetBoolean)
NOT_OFFERED(SetBoolean)
NOT_OFFERED(GetString)
NOT_OFFERED(SetString)
NOT_OFFERED(GetFMUstate)
NOT_OFFERED(SetFMUstate)
NOT_OFFERED(FreeFMUstate)
NOT_OFFERED(SerializedFMUstateSize)
NOT_OFFERED(SerializeFMUstate)
NOT_OFFERED(DeSerializeFMUstate)
NOT_OFFERED(GetDirectionalDerivative)
NOT_OFFERED(SetRealInputDerivatives)
NOT_OFFERED(GetRealOutputDerivatives)
NOT_OFFERED(CancelStep)
NOT_OFFERED(GetStatus)
NOT_OFFERED(GetRealStatus)
NOT_OFFERED(GetIntegerStatus)
NOT_OFFERED(GetBooleanStatus)
NOT_OFFERED(GetStringStatus)
