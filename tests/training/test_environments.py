import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from shiftgen import InputError
from shiftgen.training.environments import MAX_POSITION_ERROR_M, GearShiftEnv, GearShiftVectorEnv

DOWN, STAY, UP = (np.full(15, command) for command in range(3))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("options", [{"stage": 1}, {"stage": 2}, {"stage": 2, "strict": True}])
def test_gymnasiums_own_checker_passes(options):
    check_env(gymnasium.make("shiftgen/GearShift-v0", **options).unwrapped)


def test_a_vector_is_its_single_environments_side_by_side_and_resets_itself():
    vector = gymnasium.make_vec("shiftgen/GearShift-v0", 3, episode_steps=20)
    single = GearShiftEnv(episode_steps=20)
    assert isinstance(vector, GearShiftVectorEnv)
    np.testing.assert_array_equal(vector.reset(seed=4)[0][0], single.reset(seed=4)[0])
    vector.action_space.seed(0)
    for step in range(1, 21):
        actions = vector.action_space.sample()
        together, alone = vector.step(actions), single.step(actions[0])
        assert together[0] in vector.observation_space
        for many, one in zip(together[:4], alone[:4], strict=True):
            np.testing.assert_array_equal(many[0], one)
        assert alone[3] == (step == 20)
    _, rewards, _, truncated, _ = vector.step(actions)
    assert not rewards.any() and not truncated.any()
    assert vector.step(actions)[1].all()


def first_steps(action, **options):
    environments = GearShiftVectorEnv(32, **options)
    features, _ = environments.reset(seed=0)
    _, rewards, _, _, info = environments.step(np.tile(action, (32, 1)))
    speed = 2.204 + (features[:, 0, 2] + 1) / 2 * (44.388 - 2.204)
    return speed, info["indicator"], rewards + info["cost"]


def test_stage_one_penalises_just_the_infeasible_schedules():
    assert not first_steps(STAY)[1].any()
    speed, infeasible, shaping = first_steps(DOWN)
    # First gear ends at 7.3 m/s, and the car sheds at most 3 m/s a step on its way there.
    assert infeasible[speed > 20].all() and not infeasible[speed < 7].any()
    np.testing.assert_allclose(shaping, -1e4 * infeasible)
    assert 0 < infeasible.sum() < 32


def test_stage_two_rewards_a_tie_with_hc_unless_it_is_strict():
    _, won, shaping = first_steps(STAY, stage=2)  # the first gear is φ3, so staying is one of HC's schedules
    np.testing.assert_allclose(shaping, 100 * won, atol=1e-9)
    assert 0 < won.sum() < 32
    assert not first_steps(STAY, stage=2, strict=True)[1].any()
    assert first_steps(np.where(np.arange(15) == 3, UP, STAY), stage=2, strict=True)[1].any()


def test_a_reference_that_is_lost_starts_again_at_the_vehicle():
    environments = GearShiftVectorEnv(16)
    environments.reset(seed=0)
    # Top gear is too fast for slow references.
    first = np.array([environments.step(np.tile(UP, (16, 1)))[0][:, 0] for _ in range(150)])
    lag = 25 * first[..., 0] / (1 - np.abs(first[..., 0]))
    assert 0.8 * MAX_POSITION_ERROR_M < np.abs(lag).max() < MAX_POSITION_ERROR_M + 0.1
    restarted = (np.abs(lag[:-1]) > 0.8 * MAX_POSITION_ERROR_M) & (lag[1:] == 0)
    assert restarted.any()
    np.testing.assert_allclose(first[1:, :, 1][restarted], 0, atol=1e-5)


def test_misuse_is_refused():
    for options in ({"stage": 3}, {"num_envs": 0}, {"num_envs": 10**6}, {"episode_steps": 10**9}):
        with pytest.raises(InputError):
            GearShiftVectorEnv(**options)
    environment = GearShiftEnv()
    with pytest.raises(gymnasium.error.ResetNeeded):
        environment.step(STAY)
    environment.reset(seed=0)
    for action in (STAY[1:], DOWN - 1, STAY / 2):
        with pytest.raises(InputError, match="15 values, each 0, 1 or 2"):
            environment.step(action)
