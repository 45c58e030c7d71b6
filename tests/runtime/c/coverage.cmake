# MEASURE=lines judges short soaks, on the C that a native export holds. MEASURE=branches judges the unit tests, on their files.
file(GLOB builds tests/runtime/c/CMakeFiles/*-coverage-*.dir)
if(MEASURE STREQUAL "lines")
    list(FILTER builds EXCLUDE REGEX "/round-[^/]*$")
    set(runs "car-coverage-soak 300 1" "truck-coverage-soak 100 1" "tractor-coverage-soak 200 1" "odd-coverage-soak 3000 1"
        "tractor-coverage-cruise_soak 500 1" "tractor-coverage-bus_soak 20000 1" "tractor-coverage-message_soak 50000 1")
    set(demands --fail-under-line 95)
else()
    list(FILTER builds INCLUDE REGEX "/round-coverage-[^/]*$")
    set(runs round-coverage-units)
    set(demands --txt-metric branch --fail-under-line 100 --fail-under-branch 100
        --filter ".*/runtime/c/(tick/|cruise/following|guards/|model/observer)")
endif()

foreach(build ${builds})
    file(GLOB_RECURSE old_counts "${build}/*.gcda")
    file(REMOVE ${MEASURE}.txt ${old_counts})
endforeach()
foreach(run ${runs})
    separate_arguments(run)
    execute_process(COMMAND ./${run} OUTPUT_QUIET COMMAND_ERROR_IS_FATAL ANY)
endforeach()
execute_process(
    COMMAND "${PYTHON}" -m gcovr --root "${ROOT}/runtime/c" --merge-mode-functions separate --merge-lines
        --txt ${MEASURE}.txt --print-summary ${demands} ${builds}
    COMMAND_ERROR_IS_FATAL ANY)
