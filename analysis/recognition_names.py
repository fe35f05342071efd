"""The choices that recognition offers, for menus that must not wait for scikit-learn to load."""

FEATURES = {
    "best": ["shape"],
    "capsense": ["rate"],
    "harvest-power": ["twelve", "maximum", "mean"],
    "accelerometer": ["twelve"],
}
CLASSIFIERS = ("kernel-bayes", "gaussian-bayes", "bayes-net", "decision-table", "tree", "knn", "forest", "svm", "ridge")
SCHEMES = {
    "subjects": "each subject held out in turn",
    "takes": "whole takes held out",
    "random": "random folds of windows, as in the PerCom paper",
    "within-subject": "random folds within each subject, as in the CapSense paper",
}
