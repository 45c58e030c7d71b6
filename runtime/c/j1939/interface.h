/* The J1939 adapter: frames in, frames out. The CAN driver is the integrator's.
 *
 *   for each frame that arrives:  sg_j1939_receive
 *   before each tick:             sg_j1939_read      ->  the tick's signals
 *   every 10 ms:                  sg_j1939_transmit  the latest request and situation  ->  frames
 *
 * No two of these calls may interrupt each other. The last one is the adapter's clock. */

#define SG_J1939_MOST_FRAMES 3 /* from one call */

typedef struct {
    uint32_t id;    /* the 29 bits of an extended identifier; higher ones are ignored */
    uint8_t length; /* bytes */
    uint8_t data[8];
} sg_can_frame;

/* Values that may change at any time. While one is out of range, the last good ones stand; with none
 * yet, nothing is sent. */
typedef struct {
    sg_real reference_torque;   /* N m that are 100 % to the engine (SPN 544); above 0 */
    sg_real timeout;            /* s by which a message may be late, from 0.02 to 2 */
    int32_t control_purpose;    /* of TSC1 (SPN 3350), from 0 to 31; 1 is cruise control, and 31 the original use */
    int32_t own_address;        /* from 0 to 253 */
    int32_t engine_address;     /* sends EEC1 and EEC3, and takes TSC1; from 0 to 253 */
    int32_t gearbox_address;    /* sends ETC1 and ETC2, and takes TC1; from 0 to 253 */
    int32_t brake_address;      /* takes XBR; from 0 to 253 */
    int32_t cruise_address;     /* sends CCVS; from 0 to 253 */
    int32_t tachograph_address; /* sends TCO1; from 0 to 253 */
    int32_t radar_address;      /* sends ACC1; from 0 to 253 */
    int32_t has_tachograph;     /* 0: the vehicle is taken to move forwards */
    int32_t has_radar;          /* 0: the road is taken to be free */
} sg_j1939_calibration;

/* Private: any of it may change. */
#define SG_J1939_INBOX 7
struct sg_private_j1939 {
    sg_j1939_calibration settings;
    sg_can_frame inbox[SG_J1939_INBOX];
    uint32_t age[SG_J1939_INBOX]; /* in calls of sg_j1939_transmit, as are the next two */
    uint32_t clock;
    uint32_t since_tick;
    uint32_t ticks;         /* of the last situation */
    sg_real friction;       /* %, the last good one */
    sg_real torque;         /* %, last asked for */
    sg_real resting_pedal;  /* %: the driver's torque while it overrode nothing */
    uint32_t fault_counter; /* debounces failures: it counts up while a signal fails, and else down */
    uint32_t failed;
    bool calibrated;
    bool seen;  /* the vehicle, with no failed signal */
    bool armed; /* the switch may engage the cruise control */
    bool engaged;
    bool halted;
    bool accelerator;         /* the driver asks for more torque */
    bool may_emergency_brake; /* also while the driver brakes */
    bool gear_is_old;         /* a shift has begun since it was reported */
};

typedef struct {
    sg_j1939_calibration calibration;
    uint32_t failed; /* a bit for each message that is stale or holds a failed signal: 1 EEC1, 2 EEC3, 4 ETC1,
                        8 ETC2, 16 CCVS, 32 TCO1, 64 ACC1; 128 for the calibration; and 256 once a failure has
                        halted the cruise control, until it is switched off. Set by sg_j1939_read. */
    struct sg_private_j1939 state;
} sg_j1939;

/* Set the design's calibration, and forget the past. */
void sg_j1939_init(sg_j1939 *adapter);

/* Frames of other messages and other senders are ignored. */
void sg_j1939_receive(sg_j1939 *adapter, const sg_can_frame *frame);

/* A signal that is stale, "error" or "not available" is a failed sensor, and leads to a stop. While the
 * cruise control is off or a pedal is worked, the signals say `overridden`. */
void sg_j1939_read(sg_j1939 *adapter, sg_signals *signals);

/* Returns the number of frames to send now. If the tick has stopped running, they ask for a stop. */
int32_t sg_j1939_transmit(sg_j1939 *adapter, const sg_request *request, const sg_situation *situation,
                          sg_can_frame frames[SG_J1939_MOST_FRAMES]);
