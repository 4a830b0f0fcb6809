"""The models that a client may choose. It never names a path, but for the one the server was started with."""

from dataclasses import replace

from fastapi import APIRouter
from pydantic import BaseModel

from ocr_tf.auto import auto_models
from ocr_tf.errors import InputError, ModelError
from ocr_tf.models.folder import AUTO, DEFAULT_MODEL, is_auto, is_shipped, shipped_models
from ocr_tf.options import ReadOptions


class Models(BaseModel):
    models: list[str]
    default: str


def offered(options: ReadOptions) -> Models:
    default = options.model or AUTO
    names = [*filter(is_auto, [AUTO]), *filter(is_shipped, shipped_models()), default]
    return Models(models=list(dict.fromkeys(names)), default=default)


def with_model(options: ReadOptions, name: str | None) -> ReadOptions:
    """The server's options with a client's choice of model, if it made one."""
    choices = offered(options)
    if name is None or name == choices.default:
        return options
    if is_auto(name):
        try:
            auto_models(name)
        except ModelError as error:
            raise InputError(f"model: {error!s:.200}") from None
    elif name not in choices.models:
        raise InputError(
            f"model: expected one of {', '.join(choices.models)}, or such as auto:latin,fraktur, "
            f"not {name!r:.40}"
        )
    return replace(options, model=name)


def as_exported(options: ReadOptions) -> ReadOptions:
    """For TF Serving's routes, which answer as the SavedModel does."""
    is_default = options.model is None or (options.model == AUTO and is_auto(AUTO))
    return replace(options, model=DEFAULT_MODEL) if is_default else options


def routes(options: ReadOptions) -> APIRouter:
    router = APIRouter()

    @router.get("/models")
    async def models() -> Models:
        """What `model` may be in `/read`, besides such as `auto:latin,fraktur`."""
        return offered(options)

    return router
