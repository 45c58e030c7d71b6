# The runtime, built for six controllers, and the programs that test it. docs/assurance.md describes them.
set(SHIFTGEN_FUZZ 1 CACHE STRING "Makes the soak tests this many times as long, and seeds them")

file(GLOB_RECURSE inputs CONFIGURE_DEPENDS
    "${PROJECT_SOURCE_DIR}/runtime/c/*.[ch]" "${PROJECT_SOURCE_DIR}/codegen/templates/src/*")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${inputs} subjects.py units/round.toml)
execute_process(
    COMMAND "${Python_EXECUTABLE}" "${CMAKE_CURRENT_SOURCE_DIR}/subjects.py" "${PROJECT_BINARY_DIR}/subjects"
    COMMAND_ERROR_IS_FATAL ANY)

find_package(Threads REQUIRED)
set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
add_compile_options(-Wall -Wextra -Wpedantic -Werror -ffp-contract=fast -fno-math-errno)
file(STRINGS warnings.txt runtime_warnings)

set(sanitized -O1 -g1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
if(CMAKE_C_COMPILER_ID STREQUAL "GNU")
    list(APPEND sanitized -fsanitize=bounds-strict) # also an array that ends a struct
endif()
set(coverage -O0 --coverage)
set(debug -O0)
set(release -O3)
set(simd -march=native)
set(scalar -DSG_SCALAR)

# The library SUBJECT-BUILD-WIDTH, and SUBJECT-BUILD-PROGRAM for each further argument.
function(add_subject subject build width)
    set(library ${subject}-${build}-${width})
    file(GLOB sources "${PROJECT_BINARY_DIR}/subjects/${subject}/*.c")
    if("units" IN_LIST ARGN) # the step's tests include the files that they test
        list(FILTER sources INCLUDE REGEX "/(tick|cruise|platoon|model|schedules-rules|core-neighbours|generated)[^/]*$")
        list(FILTER sources EXCLUDE REGEX "/model-observer.c$")
        file(GLOB tick "${PROJECT_BINARY_DIR}/subjects/${subject}/tick-*.c")
        set_source_files_properties(${tick} PROPERTIES COMPILE_OPTIONS "-include;${CMAKE_CURRENT_SOURCE_DIR}/units/variables.h")
    elseif(NOT ARGN MATCHES "cruise_soak|planner_units")
        list(FILTER sources EXCLUDE REGEX "/(cruise|tick|planner|platoon|j1939)-[^/]*$")
    endif()
    add_library(${library} STATIC EXCLUDE_FROM_ALL ${sources})
    target_include_directories(${library} PUBLIC "${PROJECT_BINARY_DIR}/subjects/${subject}")
    target_compile_options(${library} PRIVATE ${runtime_warnings} ${${width}} PUBLIC ${${build}})
    # Binding at start-up keeps the dynamic linker's own frames off a measured stack.
    target_link_options(${library} PUBLIC ${${build}} LINKER:-z,now)
    target_link_libraries(${library} PUBLIC m Threads::Threads)
    foreach(program ${ARGN})
        file(GLOB parts CONFIGURE_DEPENDS ${program}.c ${program}/*.c)
        add_executable(${subject}-${build}-${program} ${parts})
        target_link_libraries(${subject}-${build}-${program} PRIVATE ${library})
    endforeach()
endfunction()

# Optimising these would take longer than it saves.
set_source_files_properties(soak.c edges.c bus_soak.c PROPERTIES COMPILE_OPTIONS -O0)

function(add_soak subject program length)
    math(EXPR length "${length} * ${SHIFTGEN_FUZZ}")
    add_test(NAME ${subject}-${program} COMMAND ${subject}-sanitized-${program} ${length} ${SHIFTGEN_FUZZ})
endfunction()

function(add_checks subject width steps)
    add_subject(${subject} sanitized ${width} soak edges)
    add_soak(${subject} soak ${steps})
    foreach(case after_nan iteration_limit)
        add_test(NAME ${subject}-${case} COMMAND ${subject}-sanitized-edges ${case})
    endforeach()
endfunction()

add_checks(car simd 3000)
add_checks(truck scalar 1000)
add_checks(tractor simd 2000)
add_checks(odd simd 5950)
add_checks(longest scalar 50)

add_subject(tractor sanitized scalar cruise_soak bus_soak message_soak)
add_soak(tractor cruise_soak 500)
add_soak(tractor bus_soak 50000)
add_soak(tractor message_soak 1000000)
add_test(NAME always-cruise_soak COMMAND tractor-sanitized-cruise_soak 10000 ${SHIFTGEN_FUZZ} always)
# For `make soak`.
add_test(NAME long-always CONFIGURATIONS long COMMAND tractor-sanitized-cruise_soak 1000000 ${SHIFTGEN_FUZZ} always)
add_test(NAME long-mixed CONFIGURATIONS long COMMAND tractor-sanitized-cruise_soak 500000 ${SHIFTGEN_FUZZ})

add_subject(longest release simd edges)
add_test(NAME longest-stack_use COMMAND longest-release-edges stack_use)

add_subject(car coverage simd soak)
add_subject(truck coverage scalar soak)
add_subject(tractor coverage scalar soak cruise_soak bus_soak message_soak)
add_subject(odd coverage scalar soak)
add_subject(round coverage scalar units)
add_test(NAME units COMMAND round-coverage-units)
add_subject(tractor debug scalar planner_units)
target_sources(tractor-debug-planner_units PRIVATE units/main.c)
add_test(NAME planner_units COMMAND tractor-debug-planner_units)
foreach(measure lines branches)
    add_test(NAME coverage-${measure} WORKING_DIRECTORY "${PROJECT_BINARY_DIR}"
        COMMAND "${CMAKE_COMMAND}" "-DPYTHON=${Python_EXECUTABLE}" "-DROOT=${PROJECT_SOURCE_DIR}" -DMEASURE=${measure}
            -P "${CMAKE_CURRENT_SOURCE_DIR}/coverage.cmake")
endforeach()
