/* The message between neighbours, and its bytes. docs/cruise-platoons.md has the layout. */
#ifndef SG_PLATOON_MESSAGE_H
#define SG_PLATOON_MESSAGE_H

#include "core/real.h"

typedef struct sg_private_message sg_contents;

/* Returns the number of bytes. A value outside its field's range becomes the nearest one inside, and NaN 0. */
int32_t sg_encode(uint8_t data[SG_MESSAGE_BYTES], const sg_contents *message);

/* Returns false, and writes nothing, unless the bytes are a whole message of this version. */
bool sg_decode(sg_contents *message, const uint8_t data[], int32_t bytes);

#endif
