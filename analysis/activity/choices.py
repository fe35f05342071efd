"""The choices that recognition offers, for menus that must not wait for scikit-learn to load."""

ANY_LENGTH = "channels"
FEATURES = {
    "best": ["shape", ANY_LENGTH],
    "capsense": ["rate"],
    "harvest-power": ["twelve", "maximum", "mean"],
    "accelerometer": ["twelve"],
    "online": ["fifteen"],
    "vard": ["fft"],
    "cnn-lstm": ["samples"],
    "cnn": ["samples"],
}
SWEPT = ("best", "capsense", "harvest-power", "accelerometer")
NETWORKS = ("cnn-lstm", "cnn")
CLASSIFIERS = (
    "kernel-bayes",
    "gaussian-bayes",
    "bayes-net",
    "decision-table",
    "tree",
    "knn",
    "forest",
    "pruned-forest",
    "svm",
    "ridge",
    "vote",
)
AUGMENTATIONS = ("magnitude-warp", "time-warp", "permutation")
SCHEMES = {
    "subjects": "subjects held out",
    "takes": "whole takes held out",
    "random": "random folds of windows, as in the PerCom paper",
    "within-subject": "random folds within each subject, as in the CapSense paper",
}
