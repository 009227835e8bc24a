"""Train one of Tonelock's networks, and write the weights that ship. Run it again to resume."""

import argparse
import pkgutil
from pathlib import Path

from training.loop import Run, train
from training.sound.sampler import FONTS

RECIPES = {
    "salience": "training.salience.recipe:SalienceRecipe",
    "multipitch": "training.multipitch.recipe:MultipitchRecipe",
    "denoiser": "training.denoiser.recipe:DenoiserRecipe",
    "speech": "training.speech.recipe:SpeechRecipe",
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m training", description=__doc__)
    parser.add_argument("network", choices=RECIPES)
    parser.add_argument(
        "sound", type=Path, nargs="?", help="a folder with speech/, singing/, noise/ and rooms/"
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--steps", type=int, help="default: as many as the shipped weights had")
    parser.add_argument(
        "--font", type=Path, action="append", help="a General MIDI sound font; may be repeated"
    )
    parser.add_argument("--work", type=Path, default=Path("build/training"), help="for clips and checkpoints")
    parser.add_argument(
        "--output", type=Path, help="a folder for the weights, to leave the shipped ones alone"
    )
    args = parser.parse_args()
    kind = pkgutil.resolve_name(RECIPES[args.network])
    run = Run(args.seed, args.sound, tuple(args.font or FONTS), args.work)
    try:
        train(kind, run, args.steps or kind.STEPS).write(args.output)
    except ValueError as error:
        parser.exit(1, f"{error}\n")


if __name__ == "__main__":
    main()
