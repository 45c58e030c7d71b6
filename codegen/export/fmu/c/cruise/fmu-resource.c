#include "fmu-resource.h"

#include <string.h>

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <windows.h>
#endif

#define LONGEST_PATH 4096

static int hex_digit(char digit)
{
    const int lower = digit | 0x20;
    return ((digit >= '0') && (digit <= '9')) ? (digit - '0')
                                              : (((lower >= 'a') && (lower <= 'f')) ? (lower - 'a' + 10) : -1);
}

/* file:/a, file:///a and file://localhost/a are /a. Another host stays, as Windows's //host/a. */
static void decode_uri(const char *uri, char *path)
{
    const char *at = uri + strlen("file:");
    if (strncmp(at, "//localhost/", strlen("//localhost/")) == 0) {
        at += strlen("//localhost");
    } else if (strncmp(at, "///", 3U) == 0) {
        at += 2;
    }
#ifdef _WIN32
    const char *drive = at + strspn(at, "/");
    at = ((drive[0] != '\0') && (drive[1] == ':')) ? drive : at;
#endif
    for (; *at != '\0'; at++) {
        if ((at[0] == '%') && (hex_digit(at[1]) >= 0) && (hex_digit(at[2]) >= 0)) {
            *path++ = (char)((16 * hex_digit(at[1])) + hex_digit(at[2]));
            at += 2;
        } else {
            *path++ = *at;
        }
    }
    *path = '\0';
}

FILE *sg_fmu_open_resource(const char *location, const char *name)
{
    char path[LONGEST_PATH];
    if ((location == NULL) || ((strlen(location) + strlen(name) + 2U) > sizeof(path))) {
        return NULL;
    }
    if (strncmp(location, "file:", strlen("file:")) == 0) {
        decode_uri(location, path);
    } else {
        (void)strcpy(path, location);
    }
    (void)strcat(strcat(path, "/"), name);
#ifdef _WIN32
    wchar_t wide[LONGEST_PATH]; /* fopen would read the path in the local code page */
    return (MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, LONGEST_PATH) > 0) ? _wfopen(wide, L"rb") : NULL;
#else
    return fopen(path, "rb");
#endif
}
