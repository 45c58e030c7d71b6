# Runs short soaks on the coverage builds, and judges the C that a native export holds.
file(GLOB_RECURSE old_counts *.gcda)
file(REMOVE coverage.txt ${old_counts})
foreach(run "car-coverage-soak;300;1" "truck-coverage-soak;100;1" "odd-coverage-soak;3000;1")
    execute_process(COMMAND ./${run} OUTPUT_QUIET COMMAND_ERROR_IS_FATAL ANY)
endforeach()
execute_process(
    COMMAND "${PYTHON}" -m gcovr --root "${ROOT}/runtime/c" --merge-mode-functions separate --merge-lines
        --txt coverage.txt --print-summary --fail-under-line 95 .
    COMMAND_ERROR_IS_FATAL ANY)
