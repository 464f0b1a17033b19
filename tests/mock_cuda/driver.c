/* As much of the CUDA driver as numba-cuda calls to load and launch a kernel.
 * A context is its device's number plus FIRST_CONTEXT. Launches go to a hook in Python. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SUCCESS = 0, INVALID_CONTEXT = 201, NOT_SUPPORTED = 801, FIRST_CONTEXT = 0x1000 };
enum { MULTIPROCESSORS = 16, WATCHDOG = 17, MAJOR = 75, MINOR = 76, MOST_DEVICES = 8 };

/* Set and read from Python. */
int mock_devices, mock_multiprocessors, mock_capability[MOST_DEVICES], mock_opened[MOST_DEVICES];
int mock_watchdog[MOST_DEVICES];
int (*mock_launch)(const char *kernel, unsigned blocks, unsigned threads, void **arguments, int device);

static __thread intptr_t stack[64];
static __thread int depth;

static intptr_t current(void) { return depth ? stack[depth - 1] : 0; }

int cuInit(unsigned flags) { return SUCCESS; }
int cuDriverGetVersion(int *version) { *version = 13000; return SUCCESS; }
int cuGetErrorName(int error, const char **name) {
    *name = error == 700 ? "CUDA_ERROR_ILLEGAL_ADDRESS" : "CUDA_ERROR_UNKNOWN";
    return SUCCESS;
}

int cuDeviceGetCount(int *count) { *count = mock_devices; return SUCCESS; }
int cuDeviceGet(int *device, int ordinal) { *device = ordinal; return SUCCESS; }
int cuDeviceGetName(char *name, int size, int device) { snprintf(name, size, "Mock"); return SUCCESS; }
int cuDeviceGetUuid(char *uuid, int device) { memset(uuid, 1 + device, 16); return SUCCESS; }
int cuDeviceGetAttribute(int *value, int attribute, int device) {
    switch (attribute) {
        case MULTIPROCESSORS: *value = mock_multiprocessors; break;
        case WATCHDOG: *value = mock_watchdog[device]; break;
        case MAJOR: *value = mock_capability[device] / 10; break;
        case MINOR: *value = mock_capability[device] % 10; break;
        default: *value = 0;
    }
    return SUCCESS;
}
int cuMemGetInfo(size_t *available, size_t *total) { *available = *total = 1ul << 30; return SUCCESS; }

int cuDevicePrimaryCtxRetain(intptr_t *context, int device) {
    mock_opened[device] = 1;
    *context = FIRST_CONTEXT + device;
    return SUCCESS;
}
int cuDevicePrimaryCtxRelease(int device) { return SUCCESS; }
int cuCtxGetCurrent(intptr_t *context) { *context = current(); return SUCCESS; }
int cuCtxPushCurrent(intptr_t context) { stack[depth++] = context; return SUCCESS; }
int cuCtxPopCurrent(intptr_t *context) {
    if (!depth) return INVALID_CONTEXT;
    if (context) *context = current();
    depth--;
    return SUCCESS;
}
int cuCtxSetCurrent(intptr_t context) {
    if (depth) depth--;
    return context ? cuCtxPushCurrent(context) : SUCCESS;
}
static int device_of(int *device, intptr_t context) {
    if (!context) context = current();
    if (context) *device = context - FIRST_CONTEXT;
    return context ? SUCCESS : INVALID_CONTEXT;
}
int cuCtxGetDevice(int *device) { return device_of(device, 0); }
int cuStreamGetCtx(void *stream, intptr_t *context) {
    *context = current();
    return depth ? SUCCESS : INVALID_CONTEXT;
}

/* A kernel's handle is its name. */
int cuLibraryLoadData(void **library) { *library = malloc(1); return SUCCESS; }
int cuLibraryUnload(void *library) { return SUCCESS; }
int cuLibraryGetKernel(char **kernel, void *library, const char *name) { *kernel = strdup(name); return SUCCESS; }
int cuKernelGetAttribute(int *value) { *value = 128; return SUCCESS; }

struct launch { unsigned grid[3], block[3]; };
int cuLaunchKernelEx(const struct launch *shape, const char *kernel, void **arguments) {
    if (!depth) return INVALID_CONTEXT;
    return mock_launch(kernel, shape->grid[0], shape->block[0], arguments, current() - FIRST_CONTEXT);
}

static int unsupported(void) { return NOT_SUPPORTED; }

int cuGetProcAddress_v2(const char *name, void **function, int version, uint64_t flags, int *status) {
#define OFFERED(function) {#function, function}
    const struct { const char *name; void *function; } offered[] = {
        OFFERED(cuInit), OFFERED(cuDriverGetVersion), OFFERED(cuGetErrorName),
        OFFERED(cuDeviceGetCount), OFFERED(cuDeviceGet), OFFERED(cuDeviceGetName),
        OFFERED(cuDeviceGetUuid), OFFERED(cuDeviceGetAttribute), OFFERED(cuMemGetInfo),
        OFFERED(cuDevicePrimaryCtxRetain), OFFERED(cuDevicePrimaryCtxRelease),
        OFFERED(cuCtxGetCurrent), OFFERED(cuCtxSetCurrent), OFFERED(cuCtxPushCurrent),
        OFFERED(cuCtxPopCurrent), OFFERED(cuStreamGetCtx), OFFERED(cuLibraryLoadData),
        OFFERED(cuLibraryUnload), OFFERED(cuLibraryGetKernel), OFFERED(cuKernelGetAttribute),
        OFFERED(cuLaunchKernelEx),
        {"cuGetErrorString", cuGetErrorName},
        {"cuGetProcAddress", cuGetProcAddress_v2},
        {"cuCtxGetDevice", version >= 13000 ? (void *)device_of : (void *)cuCtxGetDevice},
    };
    *function = unsupported;
    for (size_t i = 0; i < sizeof offered / sizeof *offered; i++)
        if (!strcmp(name, offered[i].name)) *function = offered[i].function;
    if (status) *status = 0;
    return SUCCESS;
}
